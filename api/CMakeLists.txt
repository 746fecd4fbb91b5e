limpet_module(api DEPENDS limpet_engine)

limpet_module(model DEPENDS limpet_base)

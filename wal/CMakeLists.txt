limpet_module(wal DEPENDS limpet_base)

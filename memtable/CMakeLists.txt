limpet_module(memtable DEPENDS limpet_model)

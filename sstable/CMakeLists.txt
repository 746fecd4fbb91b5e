limpet_module(sstable DEPENDS limpet_model limpet::zstd)

limpet_module(sasi DEPENDS limpet_memtable limpet_sstable limpet::stemmer limpet::utf8proc
                           limpet::unistring)

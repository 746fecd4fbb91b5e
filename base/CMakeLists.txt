limpet_module(base DEPENDS Threads::Threads limpet::uring limpet::xxhash m)

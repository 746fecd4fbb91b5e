limpet_test(concurrency_test SOURCES concurrency_test.c actor.c bank.c chores.c readers.c
            DEPENDS limpet::static)
limpet_threaded(concurrency_test)

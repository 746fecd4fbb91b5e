limpet_test(transactions_test SOURCES transactions_test.c contest.c DEPENDS limpet_api)
limpet_threaded(transactions_test)

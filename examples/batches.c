/* Several threads load one table in batches. */
#include <pthread.h>

#include "example.h"

enum {
    SENSORS = 4,
    READINGS_PER_SENSOR = 10000,
    READINGS_PER_BATCH = 1000,
};

struct sensor {
    limpet_database *database;
    int number;
    pthread_t thread;
};

/* Threads share the database. Each has its own statement and its own batch. */
static void *record(void *argument)
{
    const struct sensor *sensor = argument;
    limpet_error error;
    limpet_batch *batch = NULL;
    check(limpet_batch_create(sensor->database, &batch, &error), &error);
    limpet_statement *insert =
        prepare(sensor->database, "INSERT INTO readings (sensor, tick, level) VALUES (?, ?, ?)");

    /* A binding stays until it is replaced. */
    limpet_bind_int64(insert, 0, sensor->number);
    for (int tick = 1; tick <= READINGS_PER_SENSOR; tick++) {
        limpet_bind_int64(insert, 1, tick);
        limpet_bind_double(insert, 2, (tick % 100) / 10.0);
        check(limpet_batch_add(batch, insert, &error), &error);
        if (tick % READINGS_PER_BATCH == 0 || tick == READINGS_PER_SENSOR) {
            /* All or nothing, and one wait for the disk, which concurrent commits share. */
            check(limpet_batch_commit(batch, &error), &error);
        }
    }
    limpet_finalize(insert);
    limpet_batch_destroy(batch);
    return NULL;
}

int main(int count, char **arguments)
{
    limpet_error error;
    limpet_database *database = open_database(count, arguments);
    check(limpet_execute(database,
                         "DROP TABLE IF EXISTS readings;"
                         "CREATE TABLE readings (sensor int, tick int, level double,"
                         "                       PRIMARY KEY (sensor, tick));"
                         "CREATE INDEX ON readings (level);",
                         &error),
          &error);

    struct sensor sensors[SENSORS];
    for (int i = 0; i < SENSORS; i++) {
        sensors[i] = (struct sensor){.database = database, .number = i};
        if (pthread_create(&sensors[i].thread, NULL, record, &sensors[i]) != 0) {
            fputs("cannot start a thread\n", stderr);
            exit(EXIT_FAILURE);
        }
    }
    for (int i = 0; i < SENSORS; i++) {
        pthread_join(sensors[i].thread, NULL);
    }

    limpet_statement *high = prepare(database, "SELECT sensor, count(*) FROM readings"
                                               " WHERE level >= 9.5"
                                               " GROUP BY sensor ORDER BY sensor");
    while (step(high)) {
        printf("sensor %d: %d high readings\n", (int)limpet_column_int64(high, 0),
               (int)limpet_column_int64(high, 1));
    }
    limpet_finalize(high);
    check(limpet_close(database, &error), &error);
    return EXIT_SUCCESS;
}

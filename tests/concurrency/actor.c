#include "tests/concurrency/actor.h"

#include <stdio.h>
#include <unistd.h>

enum {
    LEISURE_US = 20000
};

void actor_fail(struct actor *actor, const char *what, const char *file, int line)
{
    (void)snprintf(actor->failure, sizeof actor->failure,
                   "%s:%d: in round %u, expected %s; the last error was: %s", file, line,
                   actor->round, what, actor->error.message);
    actor->stage->failed = true;
    pthread_exit(NULL);
}

static void *act(void *argument)
{
    struct actor *actor = argument;
    struct stage *stage = actor->stage;
    expect(actor, limpet_batch_create(stage->database, &actor->batch, &actor->error) == LIMPET_OK);
    while (stage->busy_count > 0 && !stage->failed) {
        actor->role.play(actor);
        if (++actor->round == actor->role.rounds) {
            stage->busy_count--;
        } else if (actor->round > actor->role.rounds) {
            usleep(LEISURE_US);
        }
    }
    return NULL;
}

void stage_play(struct stage *stage, const struct role *roles, size_t count)
{
    struct actor *actors = calloc(count, sizeof *actors);
    require(actors != NULL);
    stage->busy_count = count;
    for (size_t at = 0; at < count; at++) {
        actors[at] = (struct actor){stage, stage->database, roles[at],
                                    .random = test_random(&stage->random)};
        for (size_t earlier = 0; earlier < at; earlier++) {
            actors[at].number += roles[earlier].play == roles[at].play;
        }
        require(pthread_create(&actors[at].thread, NULL, act, &actors[at]) == 0);
    }
    for (size_t at = 0; at < count; at++) {
        pthread_join(actors[at].thread, NULL);
        limpet_batch_destroy(actors[at].batch);
        for (size_t slot = 0; slot < ACTOR_STATEMENTS_MAX; slot++) {
            limpet_finalize(actors[at].statements[slot]);
        }
        if (actors[at].failure[0] != '\0') {
            print_error("%s\n", actors[at].failure);
        }
    }
    free(actors);
    assert_false(stage->failed);
}

limpet_statement *actor_prepare(struct actor *actor, const char *cql)
{
    size_t slot = 0;
    while (actor->texts[slot] != NULL && actor->texts[slot] != cql) {
        slot++;
        expect(actor, slot < ACTOR_STATEMENTS_MAX);
    }
    if (actor->texts[slot] == NULL) {
        expect(actor, limpet_prepare(actor->database, cql, LIMPET_TERMINATED,
                                     &actor->statements[slot], &actor->error) == LIMPET_OK);
        actor->texts[slot] = cql;
    }
    return actor->statements[slot];
}

void actor_execute(struct actor *actor, const char *cql)
{
    if (limpet_execute(actor->database, cql, &actor->error) != LIMPET_OK) {
        actor_fail(actor, cql, __FILE__, __LINE__);
    }
}

bool actor_step(struct actor *actor, limpet_statement *statement)
{
    limpet_code code = limpet_step(statement, &actor->error);
    expect(actor, code == LIMPET_ROW || code == LIMPET_DONE);
    return code == LIMPET_ROW;
}

int64_t actor_number(struct actor *actor, limpet_statement *statement)
{
    expect(actor, actor_step(actor, statement));
    int64_t number = limpet_column_int64(statement, 0);
    expect(actor, !actor_step(actor, statement));
    return number;
}

void actor_add(struct actor *actor, limpet_statement *statement)
{
    expect(actor, limpet_batch_add(actor->batch, statement, &actor->error) == LIMPET_OK);
}

void actor_commit(struct actor *actor)
{
    expect(actor, limpet_batch_commit(actor->batch, &actor->error) == LIMPET_OK);
}

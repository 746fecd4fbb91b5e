#include "tests/concurrency/bank.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    NOTE_BYTES = 64
};

enum move {
    MOVE_BALANCE,
    MOVE_SIDE,
    MOVE_NOTE,
    MOVE_REWRITE,
    MOVE_COUNT,
};

#define COLUMNS "owner int, id int, balance bigint, side text, note text, words text, stamp bigint"
#define IN_BOTH(before, after)                                                                     \
    {                                                                                              \
        before " accounts " after, before " mirror " after                                         \
    }

static const char schema[] =
    "CREATE TABLE accounts (" COLUMNS ", PRIMARY KEY ((owner, id))) WITH gc_grace_seconds = 0;"
    "CREATE TABLE mirror (" COLUMNS ", PRIMARY KEY (owner, id)) WITH gc_grace_seconds = 0;"
    "CREATE INDEX by_balance ON accounts (balance) WITH OPTIONS = {'mode': 'SPARSE'};"
    "CREATE INDEX by_side ON accounts (side);"
    "CREATE INDEX by_note ON accounts (note) WITH OPTIONS = {'mode': 'CONTAINS'};"
    "CREATE INDEX by_words ON accounts (words) WITH OPTIONS = {'analyzed': 'true',"
    "  'tokenization_enable_stemming': 'true', 'case_sensitive': 'false'};"
    "CREATE INDEX mirror_side ON mirror (side);"
    "CREATE INDEX mirror_stamp ON mirror (stamp);";

static const char *const set_balance[] =
    IN_BOTH("UPDATE", "SET balance = ? WHERE owner = ? AND id = ?");
static const char *const set_side[] = IN_BOTH("UPDATE", "SET side = ? WHERE owner = ? AND id = ?");
static const char *const set_note[] =
    IN_BOTH("UPDATE", "SET note = ?, words = ?, stamp = ? WHERE owner = ? AND id = ?");
static const char *const insert[] =
    IN_BOTH("INSERT INTO", "(balance, side, owner, id) VALUES (?, ?, ?, ?)");
static const char *const delete_pair[] = {
    "DELETE FROM accounts WHERE id IN (?, ?) AND owner = ?",
    "DELETE FROM mirror WHERE id >= ? AND id <= ? AND owner = ?",
};

struct pair {
    unsigned owner;
    unsigned first_id;
    int64_t first_balance;
    bool first_is_left;
    int64_t stamp; /* Like the note, unique. */
    char note[NOTE_BYTES];
};

static struct pair make_pair(struct actor *actor, unsigned owner, unsigned number)
{
    struct pair pair = {.owner = owner, .first_id = 2 * number};
    pair.first_balance = (int64_t)test_random_below(&actor->random, PAIR_BALANCE + 1);
    pair.first_is_left = test_random_below(&actor->random, 2) == 0;
    pair.stamp = (int64_t)(test_random(&actor->random) >> 1);
    (void)snprintf(pair.note, sizeof pair.note, "Größe %" PRIx64 " running", pair.stamp);
    return pair;
}

static void add_account(struct actor *actor, const char *cql, enum move move,
                        const struct pair *pair, unsigned second)
{
    limpet_statement *write = actor_prepare(actor, cql);
    size_t at = 0;
    if (move == MOVE_BALANCE || move == MOVE_REWRITE) {
        int64_t balance = second ? PAIR_BALANCE - pair->first_balance : pair->first_balance;
        limpet_bind_int64(write, at++, balance);
    }
    if (move == MOVE_SIDE || move == MOVE_REWRITE) {
        const char *side = pair->first_is_left != (second != 0) ? "left" : "right";
        limpet_bind_text(write, at++, side, LIMPET_TERMINATED);
    }
    if (move == MOVE_NOTE) {
        limpet_bind_text(write, at++, pair->note, LIMPET_TERMINATED);
        limpet_bind_text(write, at++, pair->note, LIMPET_TERMINATED);
        limpet_bind_int64(write, at++, pair->stamp);
    }
    limpet_bind_int64(write, at++, pair->owner);
    limpet_bind_int64(write, at, pair->first_id + second);
    actor_add(actor, write);
}

static void add_move(struct actor *actor, enum move move, const struct pair *pair)
{
    static const char *const *const texts[MOVE_COUNT] = {set_balance, set_side, set_note, insert};
    for (size_t table = 0; table < COUNT_OF(delete_pair); table++) {
        if (move == MOVE_REWRITE) {
            limpet_statement *removal = actor_prepare(actor, delete_pair[table]);
            limpet_bind_int64(removal, 0, pair->first_id);
            limpet_bind_int64(removal, 1, pair->first_id + 1);
            limpet_bind_int64(removal, 2, pair->owner);
            actor_add(actor, removal);
        }
        add_account(actor, texts[move][table], move, pair, 0);
        add_account(actor, texts[move][table], move, pair, 1);
    }
}

static void rewrite_owner(struct actor *actor, unsigned owner)
{
    for (unsigned number = 0; number < PAIRS_PER_OWNER; number++) {
        struct pair pair = make_pair(actor, owner, number);
        add_move(actor, MOVE_REWRITE, &pair);
    }
    actor_commit(actor);
}

void bank_found(struct actor *actor)
{
    actor_execute(actor, schema);
    for (unsigned owner = 0; owner < OWNER_COUNT; owner++) {
        rewrite_owner(actor, owner);
    }
}

void bank_write_all(struct actor *actor)
{
    rewrite_owner(actor, actor->number);
}

static void find_note(struct actor *actor, const struct pair *pair)
{
    char pattern[NOTE_BYTES];
    (void)snprintf(pattern, sizeof pattern, "%%e %" PRIx64 " r%%", pair->stamp);
    limpet_statement *by_note =
        actor_prepare(actor, "SELECT count(*) FROM accounts WHERE note LIKE ? ALLOW FILTERING");
    limpet_bind_text(by_note, 0, pattern, LIMPET_TERMINATED);
    expect(actor, actor_number(actor, by_note) == 2);

    limpet_statement *by_words =
        actor_prepare(actor, "SELECT count(*) FROM accounts WHERE words : ?");
    limpet_bind_text(by_words, 0, pair->note, LIMPET_TERMINATED);
    expect(actor, actor_number(actor, by_words) == 2);

    limpet_statement *by_stamp =
        actor_prepare(actor, "SELECT count(*) FROM mirror WHERE stamp = ?");
    limpet_bind_int64(by_stamp, 0, pair->stamp);
    expect(actor, actor_number(actor, by_stamp) == 2);
}

static void find_balance(struct actor *actor, const struct pair *pair)
{
    limpet_statement *by_key =
        actor_prepare(actor, "SELECT balance FROM mirror WHERE owner = ? AND id = ?");
    limpet_bind_int64(by_key, 0, pair->owner);
    limpet_bind_int64(by_key, 1, pair->first_id);
    expect(actor, actor_number(actor, by_key) == pair->first_balance);

    limpet_statement *by_balance =
        actor_prepare(actor, "SELECT owner, id FROM accounts WHERE balance = ?");
    limpet_bind_int64(by_balance, 0, pair->first_balance);
    unsigned found = 0;
    while (actor_step(actor, by_balance)) {
        found += limpet_column_int64(by_balance, 0) == pair->owner &&
                 limpet_column_int64(by_balance, 1) == pair->first_id;
    }
    expect(actor, found == 1);
}

void bank_write(struct actor *actor)
{
    unsigned number = (unsigned)test_random_below(&actor->random, PAIRS_PER_OWNER);
    struct pair pair = make_pair(actor, actor->number, number);
    enum move move = (enum move)test_random_below(&actor->random, MOVE_COUNT);
    add_move(actor, move, &pair);
    actor_commit(actor);
    if (move == MOVE_NOTE) {
        find_note(actor, &pair);
    } else if (move != MOVE_SIDE) {
        find_balance(actor, &pair);
    }
}

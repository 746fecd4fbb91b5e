/*
 * The operators and the functions of scalars. A name has several signatures, and the choice among
 * them is Cassandra's: of those whose result the receiver can take, the one that the arguments
 * match exactly, or else the only one that they fit.
 */
#include <stdio.h>

#include "api/plan/compiler.h"
#include "engine/expression/functions.h"

enum {
    PARAMETERS_MAX = 3,
};

struct signature {
    const char *name;
    function_body *body;
    const struct type *result;
    const struct type *parameters[PARAMETERS_MAX];
};

/* Stands for each type of number. All such arguments are converted to the result's type. */
static const struct type any_number;
#define NUMBER (&any_number)

static const struct type *const numbers[] = {TYPE_TINYINT, TYPE_SMALLINT, TYPE_INT,
                                             TYPE_BIGINT,  TYPE_FLOAT,    TYPE_DOUBLE,
                                             TYPE_DECIMAL, TYPE_VARINT,   TYPE_COUNTER};

static const struct signature signatures[] = {
    {"+", function_add, NUMBER, {NUMBER, NUMBER}},
    {"-", function_subtract, NUMBER, {NUMBER, NUMBER}},
    {"*", function_multiply, NUMBER, {NUMBER, NUMBER}},
    {"/", function_divide, NUMBER, {NUMBER, NUMBER}},
    {"%", function_remainder, NUMBER, {NUMBER, NUMBER}},
    {"-", function_negate, NUMBER, {NUMBER}},
    {"-", function_negate_duration, TYPE_DURATION, {TYPE_DURATION}},
    {"+", function_add_duration, TYPE_TIMESTAMP, {TYPE_TIMESTAMP, TYPE_DURATION}},
    {"+", function_add_duration, TYPE_DATE, {TYPE_DATE, TYPE_DURATION}},
    {"-", function_subtract_duration, TYPE_TIMESTAMP, {TYPE_TIMESTAMP, TYPE_DURATION}},
    {"-", function_subtract_duration, TYPE_DATE, {TYPE_DATE, TYPE_DURATION}},
    {"+", function_concatenate, TYPE_TEXT, {TYPE_TEXT, TYPE_TEXT}},
    {"+", function_concatenate, TYPE_TEXT, {TYPE_TEXT, TYPE_ASCII}},
    {"+", function_concatenate, TYPE_TEXT, {TYPE_ASCII, TYPE_TEXT}},
    {"+", function_concatenate, TYPE_ASCII, {TYPE_ASCII, TYPE_ASCII}},
    {"abs", function_abs, NUMBER, {NUMBER}},
    {"exp", function_exp, NUMBER, {NUMBER}},
    {"log", function_log, NUMBER, {NUMBER}},
    {"log10", function_log10, NUMBER, {NUMBER}},
    {"round", function_round, NUMBER, {NUMBER}},
    {"uuid", function_uuid, TYPE_UUID, {NULL}},
    {"now", function_now, TYPE_TIMEUUID, {NULL}},
    {"current_timeuuid", function_now, TYPE_TIMEUUID, {NULL}},
    {"current_timestamp", function_current_time, TYPE_TIMESTAMP, {NULL}},
    {"current_date", function_current_time, TYPE_DATE, {NULL}},
    {"current_time", function_current_time, TYPE_TIME, {NULL}},
    {"min_timeuuid", function_min_timeuuid, TYPE_TIMEUUID, {TYPE_TIMESTAMP}},
    {"max_timeuuid", function_max_timeuuid, TYPE_TIMEUUID, {TYPE_TIMESTAMP}},
    {"to_date", function_convert_time, TYPE_DATE, {TYPE_TIMEUUID}},
    {"to_date", function_convert_time, TYPE_DATE, {TYPE_TIMESTAMP}},
    {"to_timestamp", function_convert_time, TYPE_TIMESTAMP, {TYPE_TIMEUUID}},
    {"to_timestamp", function_convert_time, TYPE_TIMESTAMP, {TYPE_DATE}},
    {"to_unix_timestamp", function_convert_time, TYPE_BIGINT, {TYPE_TIMEUUID}},
    {"to_unix_timestamp", function_convert_time, TYPE_BIGINT, {TYPE_TIMESTAMP}},
    {"to_unix_timestamp", function_convert_time, TYPE_BIGINT, {TYPE_DATE}},
    {"floor", function_floor, TYPE_TIMESTAMP, {TYPE_TIMESTAMP, TYPE_DURATION}},
    {"floor", function_floor, TYPE_TIMESTAMP, {TYPE_TIMESTAMP, TYPE_DURATION, TYPE_TIMESTAMP}},
    {"floor", function_floor, TYPE_TIMESTAMP, {TYPE_TIMEUUID, TYPE_DURATION}},
    {"floor", function_floor, TYPE_TIMESTAMP, {TYPE_TIMEUUID, TYPE_DURATION, TYPE_TIMESTAMP}},
    {"floor", function_floor, TYPE_DATE, {TYPE_DATE, TYPE_DURATION}},
    {"floor", function_floor, TYPE_DATE, {TYPE_DATE, TYPE_DURATION, TYPE_DATE}},
    {"floor", function_floor, TYPE_TIME, {TYPE_TIME, TYPE_DURATION}},
};

/* Choosing ----------------------------------------------------------------------------------- */

struct choice {
    const struct ast_value *call;
    struct receiver receiver;
    struct typing arguments[PARAMETERS_MAX];
    bool flexible[PARAMETERS_MAX];
    struct signature exact;   /* Each has no body until one is found. */
    struct signature natural; /* Its literals have the receiver's type. */
    struct signature fitting;
    size_t fitting_count;
};

static size_t parameter_count(const struct signature *signature)
{
    size_t count = 0;
    while (count < PARAMETERS_MAX && signature->parameters[count] != NULL) {
        count++;
    }
    return count;
}

/* Each name also has its older spelling, without underscores. */
static bool is_spelling(const char *written, const char *name)
{
    if (strcmp(written, name) == 0) {
        return true;
    }
    for (; *name != '\0'; name++) {
        if (*name != '_' && *written++ != *name) {
            return false;
        }
    }
    return *written == '\0';
}

static void consider(struct choice *choice, const struct signature *signature)
{
    const struct type *wanted = choice->receiver.type;
    if (wanted != NULL && (typing_of_type(signature->result).kinds & KIND_BIT(wanted->kind)) == 0) {
        return;
    }
    bool exact = true;
    bool natural = true;
    for (size_t i = 0; i < choice->call->arguments.count; i++) {
        const struct type *parameter = signature->parameters[i];
        if ((choice->arguments[i].kinds & KIND_BIT(parameter->kind)) == 0) {
            return;
        }
        bool is_preferred = parameter == choice->arguments[i].preferred;
        bool is_marker = choice->call->arguments.items[i].kind == AST_MARKER;
        exact &= is_preferred;
        natural &= choice->flexible[i] ? parameter == wanted && !is_marker : is_preferred;
    }
    choice->exact = exact ? *signature : choice->exact;
    choice->natural = natural ? *signature : choice->natural;
    choice->fitting = *signature;
    choice->fitting_count++;
}

static void consider_numbers(struct choice *choice, struct signature signature)
{
    bool is_binary = signature.parameters[1] != NULL;
    for (size_t left = 0; left < COUNT_OF(numbers); left++) {
        for (size_t right = 0; right < (is_binary ? COUNT_OF(numbers) : 1); right++) {
            signature.parameters[0] = numbers[left];
            signature.parameters[1] = is_binary ? numbers[right] : NULL;
            signature.result = wider_number(numbers[left], numbers[is_binary ? right : left]);
            consider(choice, &signature);
        }
    }
}

static enum status refuse_choice(struct resolver *resolver, const struct choice *choice)
{
    const struct ast_value *call = choice->call;
    struct buffer *text = resolver->scratch;
    buffer_clear(text);
    buffer_printf(text, call->kind == AST_OPERATION ? "'%s'" : "%s()", call->name.text);
    if (choice->fitting_count > 1) {
        buffer_printf(text, " is ambiguous here; put a hint such as (int) before an argument");
    } else {
        for (size_t i = 0; i < call->arguments.count; i++) {
            const struct type *type = choice->arguments[i].preferred;
            buffer_printf(text, "%s%s", i == 0 ? " does not apply to " : " and ",
                          type != NULL ? type_name(type) : "this value");
        }
        if (choice->receiver.type != NULL) {
            buffer_printf(text, " so as to give the %s that %s takes",
                          type_name(choice->receiver.type), choice->receiver.name);
        }
    }
    TRY(buffer_check(text, &resolver->fault->error));
    return FAIL_AT(resolver->fault, call->name.place, STATUS_INVALID, "%s",
                   (const char *)text->data);
}

/* Compiles the arguments that have types of their own, since those decide. */
static enum status choose(struct compiler *compiler, const struct ast_value *call,
                          struct receiver receiver, struct expression *arguments,
                          struct signature *chosen)
{
    struct choice choice = {.call = call, .receiver = receiver};
    for (size_t i = 0; i < call->arguments.count; i++) {
        const struct ast_value *argument = &call->arguments.items[i];
        choice.flexible[i] = is_flexible(argument);
        if (!choice.flexible[i]) {
            TRY(compile(compiler, argument, ANY_RECEIVER, &arguments[i]));
        }
        choice.arguments[i] =
            choice.flexible[i] ? typing_of_flexible(argument) : typing_of_type(arguments[i].type);
    }
    for (const struct signature *at = signatures; at < signatures + COUNT_OF(signatures); at++) {
        if (!is_spelling(call->name.text, at->name) ||
            parameter_count(at) != call->arguments.count) {
            continue;
        }
        if (at->result == NUMBER) {
            consider_numbers(&choice, *at);
        } else {
            consider(&choice, at);
        }
    }
    *chosen = choice.exact.body != NULL   ? choice.exact
              : choice.fitting_count == 1 ? choice.fitting
                                          : choice.natural;
    return chosen->body != NULL ? STATUS_OK : refuse_choice(compiler->resolver, &choice);
}

/* Names -------------------------------------------------------------------------------------- */

/* Finds int_as_blob, blob_as_int and their kin for each scalar type. */
static bool find_blob_conversion(const char *written, struct signature *signature)
{
    for (enum type_kind kind = KIND_TEXT; kind <= KIND_LAST_SCALAR; kind++) {
        const struct type *type = kind == KIND_BLOB ? TYPE_TEXT : &SCALAR_TYPES[kind];
        const char *word = kind == KIND_BLOB ? "varchar" : type_name(type);
        char name[sizeof "blob_as_timestamp"];
        (void)snprintf(name, sizeof name, "%s_as_blob", word);
        if (is_spelling(written, name)) {
            *signature = (struct signature){written, function_reinterpret, TYPE_BLOB, {type}};
            return true;
        }
        (void)snprintf(name, sizeof name, "blob_as_%s", word);
        if (is_spelling(written, name)) {
            *signature = (struct signature){written, function_reinterpret, type, {TYPE_BLOB}};
            return true;
        }
    }
    return false;
}

static enum status refuse_name(struct fault *fault, const struct ast_name *name)
{
    if (strcmp(name->text, "dateof") == 0 || strcmp(name->text, "unixtimestampof") == 0) {
        return FAIL_AT(fault, name->place, STATUS_UNSUPPORTED,
                       "the function %s() is not supported; use %s()", name->text,
                       name->text[0] == 'd' ? "to_timestamp" : "to_unix_timestamp");
    }
    struct suggestion suggestion = suggestion_make(slice_from_string(name->text));
    suggest_calls(&suggestion);
    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        suggestion_consider(&suggestion, signatures[i].name);
    }
    bool suggests = suggestion.nearest != NULL;
    return FAIL_AT(fault, name->place, STATUS_UNSUPPORTED,
                   "the function %.*s() is not supported%s%s%s", LIMIT_NAME_BYTES, name->text,
                   suggests ? "; did you mean " : "", suggests ? suggestion.nearest : "",
                   suggests ? "()?" : "");
}

/* Sets `only` if the name has just one signature, and checks the number of arguments. */
static enum status look_up(struct compiler *compiler, const struct ast_value *call,
                           struct signature *only)
{
    size_t found = 0;
    size_t least = PARAMETERS_MAX;
    size_t most = 0;
    for (const struct signature *at = signatures; at < signatures + COUNT_OF(signatures); at++) {
        if (is_spelling(call->name.text, at->name)) {
            *only = ++found == 1 && at->result != NUMBER ? *at : (struct signature){0};
            least = MIN(least, parameter_count(at));
            most = MAX(most, parameter_count(at));
        }
    }
    if (found != 0) {
        return check_argument_count(compiler, call, least, most);
    }
    return find_blob_conversion(call->name.text, only)
               ? check_argument_count(compiler, call, 1, 1)
               : refuse_name(compiler->resolver->fault, &call->name);
}

enum status compile_overloaded(struct compiler *compiler, const struct ast_value *call,
                               struct receiver receiver, struct expression *expression)
{
    struct signature signature = {0};
    size_t count = call->arguments.count;
    TRY(look_up(compiler, call, &signature));
    TRY(call_begin(compiler, NULL, count, expression));
    if (signature.body == NULL) {
        TRY(choose(compiler, call, receiver, expression->arguments, &signature));
    }
    for (size_t i = 0; i < count; i++) {
        const struct ast_value *written = &call->arguments.items[i];
        struct expression *argument = &expression->arguments[i];
        struct receiver parameter = {signature.parameters[i], "the argument"};
        TRY(argument->type == NULL ? compile(compiler, written, parameter, argument)
                                   : conform(compiler, written->place, parameter, argument));
        if (type_is_number(argument->type) && type_is_number(signature.result) &&
            argument->type != signature.result) {
            TRY(call_wrap(compiler, written->place, function_cast_number, signature.result,
                          argument));
        }
    }
    expression->body = signature.body;
    const struct expression *first = expression->arguments;
    if (signature.body == function_convert_time && first->kind == EXPRESSION_CALL &&
        first->body == function_now) {
        /* The clock tells that without making a UUID, also after it has been set back. */
        expression->body = function_current_time;
        expression->argument_count = count = 0;
    }
    expression->context = (void *)compiler->resolver->uuid_ticks;
    return call_end(compiler, call->name.place, signature.result, count == 0 ? CALL_DRIFTS : 0,
                    expression);
}

#include "tools/shell/prompt.h"

#include <ctype.h>
#include <histedit.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tools/shell/commands.h"
#include "tools/shell/completion.h"
#include "tools/shell/interrupt.h"
#include "tools/shell/script.h"
#include "tools/shell/typography.h"

enum {
    HISTORY_ENTRIES = 1000
};

/* While this mode is on, a terminal sends the other two sequences around what is pasted. */
#define MARK_PASTES "\033[?2004h"
#define MARK_NO_PASTES "\033[?2004l"
#define PASTE_START "\033[200~"
#define PASTE_END "\033[201~"

struct prompt {
    struct shell *shell;
    EditLine *editor;
    History *history;
    struct text history_path; /* Empty if the history is not saved. */
    struct text pending;      /* The statement so far. */
    struct text typed;        /* The lines since the last first prompt, for the history. */
    bool is_pasting;
};

static struct prompt *prompt_of(EditLine *editor)
{
    struct prompt *prompt = NULL;
    el_get(editor, EL_CLIENTDATA, &prompt);
    return prompt;
}

static const char *prompt_text(EditLine *editor)
{
    return prompt_of(editor)->pending.size == 0 ? "limpet> " : "   ...> ";
}

static unsigned char start_paste(EditLine *editor, int key)
{
    (void)key;
    prompt_of(editor)->is_pasting = true;
    return CC_NORM;
}

static unsigned char end_paste(EditLine *editor, int key)
{
    (void)key;
    prompt_of(editor)->is_pasting = false;
    return CC_NORM;
}

static bool is_tab_text(const struct prompt *prompt, const LineInfo *line)
{
    struct text before = {0};
    text_append(&before, prompt->pending.data, prompt->pending.size);
    text_append(&before, line->buffer, (size_t)(line->cursor - line->buffer));
    bool is_inside = typography_ends_inside(before.data, before.size);
    text_release(&before);
    return is_inside || prompt->is_pasting;
}

static unsigned char complete(EditLine *editor, int key)
{
    (void)key;
    const LineInfo *line = el_line(editor);
    if (is_tab_text(prompt_of(editor), line)) {
        return el_insertstr(editor, "\t") == 0 ? CC_REFRESH : CC_ERROR;
    }
    const char *start = line->cursor;
    while (start > line->buffer && (isalnum((unsigned char)start[-1]) || start[-1] == '_')) {
        start--;
    }
    if (start == line->cursor) {
        /* A terminal that does not mark pastes may be sending indented lines. */
        return el_insertstr(editor, " ") == 0 ? CC_REFRESH : CC_ERROR;
    }
    struct completion found =
        completion_find(prompt_of(editor)->shell->database, start, (size_t)(line->cursor - start));
    unsigned char result = found.count > 0 ? CC_REDISPLAY : CC_ERROR;
    if (found.count == 1) {
        text_append_byte(&found.common, ' ');
    }
    if (found.common.size > 0) {
        result = el_insertstr(editor, text_string(&found.common)) == 0 ? CC_REFRESH : CC_ERROR;
    } else if (found.count > 1) {
        fprintf(stderr, "\n%s\n", text_string(&found.choices) + 1);
    }
    completion_release(&found);
    return result;
}

/* LIMPET_HISTORY names the file; set to nothing, it keeps the history in memory. */
static void load_history(struct prompt *prompt)
{
    HistEvent event;
    history(prompt->history, &event, H_SETSIZE, HISTORY_ENTRIES);
    history(prompt->history, &event, H_SETUNIQUE, 1);
    const char *path = getenv("LIMPET_HISTORY");
    const char *home = getenv("HOME");
    if (path != NULL) {
        text_append_string(&prompt->history_path, path);
    } else if (home != NULL) {
        text_printf(&prompt->history_path, "%s/.limpet_history", home);
    }
    if (prompt->history_path.size > 0) {
        history(prompt->history, &event, H_LOAD, text_string(&prompt->history_path));
    }
}

static void remember(struct prompt *prompt)
{
    struct text *typed = &prompt->typed;
    while (typed->size > 0 && isspace((unsigned char)typed->data[typed->size - 1])) {
        typed->size--;
    }
    HistEvent event;
    if (typed->size > 0) {
        history(prompt->history, &event, H_ENTER, text_string(typed));
        if (prompt->history_path.size > 0) {
            history(prompt->history, &event, H_SAVE, text_string(&prompt->history_path));
        }
    }
    typed->size = 0;
}

static void configure(struct prompt *prompt)
{
    EditLine *editor = prompt->editor;
    load_history(prompt);
    el_set(editor, EL_CLIENTDATA, prompt);
    el_set(editor, EL_PROMPT, prompt_text);
    el_set(editor, EL_EDITOR, "emacs");
    el_set(editor, EL_SIGNAL, 1);
    el_set(editor, EL_HIST, history, prompt->history);
    /* The narrow form of this call leaks copies of its strings. */
    el_wset(editor, EL_ADDFN, L"complete", L"Complete a word", complete);
    el_wset(editor, EL_ADDFN, L"start-paste", L"Take tabs as text", start_paste);
    el_wset(editor, EL_ADDFN, L"end-paste", L"Let Tab complete again", end_paste);
    el_set(editor, EL_BIND, PASTE_START, "start-paste", NULL);
    el_set(editor, EL_BIND, PASTE_END, "end-paste", NULL);
    el_set(editor, EL_BIND, "^I", "complete", NULL);
    el_set(editor, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(editor, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_source(editor, NULL);
}

static void accept_line(struct prompt *prompt, const char *line)
{
    struct text *pending = &prompt->pending;
    text_append_string(&prompt->typed, line);
    text_append_string(pending, line);
    bool whole = command_is_one_line(text_string(pending), pending->size);
    bool succeeded = script_run_pending(prompt->shell, pending, &(struct place){NULL, 1, 1}, whole);
    struct scanner rest = scanner_make(text_string(pending), pending->size);
    if (!succeeded || scanner_at_end(&rest)) {
        pending->size = 0;
        remember(prompt);
    }
}

static const char *read_line(struct prompt *prompt)
{
    const char *terminal = getenv("TERM");
    bool marks_pastes = terminal != NULL && strcmp(terminal, "dumb") != 0 && isatty(STDERR_FILENO);
    int size;
    fputs(marks_pastes ? MARK_PASTES : "", stderr);
    const char *line = el_gets(prompt->editor, &size);
    fputs(marks_pastes ? MARK_NO_PASTES : "", stderr);
    return line;
}

static void converse(struct prompt *prompt)
{
    fprintf(stderr, "Limpet %s. Type HELP for the statements, EXIT to leave.\n", limpet_version());
    while (!prompt->shell->exiting) {
        interrupt_clear();
        clearerr(stdout);
        const char *line = read_line(prompt);
        if (line != NULL) {
            accept_line(prompt, line);
            continue;
        }
        fputc('\n', stderr);
        prompt->shell->exiting = !interrupt_pending();
        prompt->is_pasting = false;
        prompt->pending.size = 0;
        remember(prompt);
    }
}

bool prompt_run(struct shell *shell)
{
    /* The editor needs the terminal's encoding. Without a locale, assume UTF-8. */
    if (setlocale(LC_CTYPE, "") == NULL || MB_CUR_MAX == 1) {
        setlocale(LC_CTYPE, "C.UTF-8");
    }
    struct prompt prompt = {
        .shell = shell,
        .editor = el_init("limpet", stdin, stderr, stderr),
        .history = history_init(),
    };
    bool usable = prompt.editor != NULL && prompt.history != NULL;
    if (usable) {
        configure(&prompt);
        converse(&prompt);
    } else {
        fputs("error: cannot set up line editing\n", stderr);
    }
    if (prompt.editor != NULL) {
        el_end(prompt.editor);
    }
    if (prompt.history != NULL) {
        history_end(prompt.history);
    }
    text_release(&prompt.typed);
    text_release(&prompt.pending);
    text_release(&prompt.history_path);
    return usable;
}

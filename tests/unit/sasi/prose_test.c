/* What a search finds in prose, the same from the text and from the index, and how it is shown. */
#include "sasi/analysis/characters.h"
#include "sasi/analysis/tokenizer.h"
#include "sasi/rank/highlight.h"
#include "tests/unit/sasi/prose_fixture.h"

/* Each search of `found` matches the value, and none of `missed`. Bars part them. */
static const struct sentence {
    const char *language;
    const char *value;
    const char *found;
    const char *missed;
} sentences[] = {
    {"en", "The runners were running past Mr O’Hara’s shops at five o'clock.",
     "run|RUNNER shop|runni*|runner*|runners*|shops*|o'hara|hara|shop's|\"were running\"|“five "
     "o’clock”|\"run past|"
     "o'cl*|the|zebra or run|zebra OR yak or run five|run -zebra|run -\"past running\"|run or|"
     "or run|run - shop|--run|(zebra or run)|run -five-zebra|zebra or \"at five\"",
     "|-zebra|or|\"|*|runnin|runs*|runnerz*|run -shops*|\"running were\"|\"running "
     "mr\"|clock'o|run -five|run -runni*|"
     "zebra or yak run|zebra or -yak|run zebra*|run -\"past mr\"|\"runni*\""},
    {"en", "error:timeout in snake_case v3.14, or not", "timeouts|timeout:error|case|v3.14|or|14",
     "14.3|errortimeout|snakecase"},
    {"en", "Eﬃcient Wasser\u00adkraft™ café, 5 m² 😀", "efficiency|wasserkraft|cafe|CAFÉS|m2|😀",
     "kraft|😎"},
    {"fr", "L’avion qu'il préférait coûte 10\u202f000 €, à l'œil.",
     "avions|d'avion|preferait|préférer|coute|oeil|\"10 000\"|l'av*|prefera*|«l'avion qu'il»",
     "\"d'avion\"|lavion"},
    {"it", "Il colore dell'acqua è cambiato in città", "acqua|l'acqua|colori|citta|cambiare",
     "fuoco"},
    {"ca", "L'home col·lecciona els llibres d'història", "homes|llibres|historia|col·lecciona",
     "dona"},
    {"es", "Las niñas cantaban canciones en el jardín", "niña|ninas|cantar|canción|jardin", "can"},
    {"pt", "As informações não chegaram", "informação|informacoes|nao|chegar", "formações"},
    {"de", "Die Häuser an der Straße sind größer", "haus|hauser|STRASSE|straßen|groß|häuse*",
     "hase"},
    {"nl", "De ĳsberen zwommen naar de eilanden", "ijsberen|eiland", "land"},
    {"sv", "Flickorna läste böckerna", "flickor|laste|böcker", "pojke"},
    {"nb", "Bøkene ligger på bordet", "bokene|bord|ligge", "stol"},
    {"da", "Børnene læser avisen", "børn|laeser|avisens", "bog"},
    {"fi", "Asumme pienessä talossa", "talo|pienessa|taloon", "auto"},
    {"hu", "A házakban könyvek vannak", "ház|konyvek|könyv", "kert"},
    {"ro", "Copiii citesc cărțile în școală", "cartile|cărţile|scoala", "masă"},
    {"lt", "Vaikai skaito knygas mokykloje", "vaikas|knyga|mokykla", "namas"},
    {"eu", "Etxeetan liburuak daude", "liburuak|etxeetan", "mahaia"},
    {"ga", "Tá an bhean ag léamh d'athair", "bean|leamh|athair", "fear"},
    {"id", "Mereka membaca buku-buku pelajaran", "baca|buku|belajar", "tulis"},
    {"tr", "İzmir'de IŞIKLAR ve Internet kitapları",
     "izmir|İZMİR'in|ışık|isiklar|internet|INTERNET|kitap", "ankara|Ankara'da"},
    {"pl", "Zażółć gęślą jaźń w Łodzi", "zazolc|GĘŚLĄ|lodzi", "łódź"},
    {"vi", "Tiếng Việt ở Đà Nẵng", "tieng viet|\"da nang\"", "hue"},
    {"el", "Οι δρόμοι της ΑΘΗΝΑΣ είναι στενοί", "δρόμος|Αθήνα|ειναι|αθηνας", "πόλη"},
    {"ru", "Под ёлками стои\u0301т мой большой дом", "елка|ёлки|стоит|большая|ДОМА",
     "мои\u0308|кот"},
    {"uk", "Мій м'яч і її край", "м’яч|мій|її", "краи|іі"},
    {"sr", "Деца читају књиге", "knjiga|књига", "кућа"},
    {"hy", "Երեխաները գրքեր են կարդում", "երեխաները|ԳՐՔԵՐ", "տուն"},
    {"ar", "ذَهَبَ أحمـــد إلى المَدْرَسَةِ ٢٠٢٤", "ذهب|احمد|الى|مدرسة|المدرسه|2024", "كتاب"},
    {"fa", "من کتاب\u200cها را می\u200cخوانم", "كتابها|میخوانم", "خانه"},
    {"he", "שָׁלוֹם לכל הילדים", "שלום|הילד*", "ספר"},
    {"yi", "די קינדער לייענען ביכער", "קינד|ביכער", "הויז"},
    {"hi", "लड़कियाँ किताबें पढ़ती हैं, कुल तीन", "किताब|लड़की|कुल", "कल|तन"},
    {"ne", "केटाहरू विद्यालयमा पढ्छन्", "विद्यालय|केटा", "घर"},
    {"ta", "குழந்தைகள் புத்தகங்கள் படிக்கிறார்கள்", "குழந்தை*|புத்தகம்", "வீடு"},
    {"th", "ฉันชอบกินข้าว\u200bผัดกับน้ำ", "ข้าวผัด|กิน|น้ำ", "ขาว|ผัดข้าว|กัน"},
    {"zh", "他住在海上。海南有iPhone手机2024年",
     "海上|住|住在海|iphone|iphone手机|2024年|海南 他|\"海上 海南\"",
     "上海|在住|上海南|手机iphone|海上 -机"},
    {"ja", "東京でｺｰﾋｰとパンを買った。ＵＳＢ", "東京|コーヒー|パン|ハ\u309aン|usb|買",
     "京都|コーヒ一|ハン|バン"},
    {"ko", "서울에서 친구를 만났다", "서울|친구|\u1109\u1165\u110b\u116e\u11af", "울서|부산"},
    {"any", "L'avion ΑΘΗΝΑ running", "avion|αθήνα|running|run*", "run|d'avion"},
};

/* Returns whether the value matches, after checking that its index says the same. */
static bool check_search(struct analyzer *analyzer, const struct index_reader *reader,
                         const struct slice *values, struct slice search, struct arena *arena)
{
    struct error error;
    struct term_query query;
    struct predicate condition = {
        .kind = PREDICATE_TEXT_MATCH, .type = TYPE_TEXT, .operands = &search, .operand_count = 1};
    assert_ok(analyzer_matcher(analyzer, &condition, arena, &condition.matcher, &error));
    assert_ok(analyzer_term_query(analyzer, &condition, arena, &query, &error));
    const uint64_t *selected = prose_select(reader, &query, arena);
    bool any = false;
    for (uint32_t row = 0; row < reader->properties.row_count; row++) {
        bool matches = analysis_matches(&condition, values[row]);
        if (matches != (selected[row / WORD_BITS] >> row % WORD_BITS & 1) &&
            (matches || query.exact)) {
            fail_msg("<%.*s> in <%s>: the text says %d, and the index not", (int)search.size,
                     search.data, values[row].data, matches);
        }
        any |= matches;
    }
    return any;
}

static size_t count_surprises(const char *language, struct slice value, const char *searches,
                              bool expected)
{
    struct buffer options = buffer_make(env_default());
    buffer_printf(&options, "language=%s", language);
    struct analyzer *analyzer = analysis_analyzer(TYPE_TEXT, (const char *)options.data);
    struct index_reader *reader = prose_index(analyzer, &value, 1);
    struct arena arena = arena_make(env_default());
    size_t surprises = 0;
    for (const char *at = searches;; at++) {
        struct slice search = slice_make(at, strcspn(at, "|"));
        if (check_search(analyzer, reader, &value, search, &arena) != expected) {
            print_error("%s: <%.*s> should give %d\n", language, (int)search.size, at, expected);
            surprises++;
        }
        at += search.size;
        if (*at == '\0') {
            break;
        }
    }
    arena_release(&arena);
    index_reader_close(reader);
    analyzer_destroy(analyzer);
    buffer_release(&options);
    return surprises;
}

static void sentences_are_found_by_what_people_type(void **state)
{
    (void)state;
    size_t surprises = 0;
    for (const struct sentence *at = sentences; at < sentences + COUNT_OF(sentences); at++) {
        surprises += count_surprises(at->language, slice_from_string(at->value), at->found, true);
        surprises += count_surprises(at->language, slice_from_string(at->value), at->missed, false);
    }
    assert_int_equal(surprises, 0);
}

static void every_prefix_of_every_word_finds_its_sentence(void **state)
{
    (void)state;
    struct buffer searches = buffer_make(env_default());
    for (const struct sentence *at = sentences; at < sentences + COUNT_OF(sentences); at++) {
        struct slice value = slice_from_string(at->value);
        struct buffer words = buffer_make(env_default());
        tokenize_prose(value, &words);
        buffer_clear(&searches);
        for (size_t i = 0; i < BUFFER_COUNT(&words, struct slice); i++) {
            struct slice word = BUFFER_ITEMS(&words, struct slice)[i];
            for (size_t size = 0; size < word.size && prose_unspaced_character(word).size == 0;) {
                (void)utf8_next(word, &size);
                buffer_printf(&searches, "%s%.*s*", searches.size != 0 ? "|" : "", (int)size,
                              word.data);
            }
        }
        buffer_release(&words);
        if (searches.size != 0) {
            assert_int_equal(count_surprises(at->language, value, (char *)searches.data, true), 0);
        }
    }
    buffer_release(&searches);
}

static void long_words_and_long_values_are_told_apart(void **state)
{
    (void)state;
    struct buffer value = buffer_make(env_default());
    struct buffer found = buffer_make(env_default());
    struct buffer missed = buffer_make(env_default());
    buffer_printf(&value, "%0200dx", 0);
    for (int i = 0; i < 70000; i++) {
        buffer_printf(&value, " la");
    }
    buffer_printf(&value, " far end");
    buffer_printf(&found, "%0200dx|%0100d*|%0150d*|\"%0200dx la\"|\"la far end\"|end -%0150dy*", 0,
                  0, 0, 0, 0);
    buffer_printf(&missed, "%0200dy|%0150dy*|end -%0150d*|\"far la\"|\"la end\"", 0, 0, 0);
    assert_int_equal(count_surprises("en", buffer_slice(&value), (char *)found.data, true), 0);
    assert_int_equal(count_surprises("en", buffer_slice(&value), (char *)missed.data, false), 0);
    buffer_release(&value);
    buffer_release(&found);
    buffer_release(&missed);
}

static void a_search_is_read_up_to_its_limits(void **state)
{
    (void)state;
    static const struct {
        const char *piece;
        size_t count;
    } limits[] = {{"red ", SEARCH_WORDS_MAX}, {"r* ", SEARCH_PREFIXES_MAX}, {"", 0}};
    struct buffer search = buffer_make(env_default());
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        for (size_t short_by = 0; short_by < 2; short_by++) {
            buffer_clear(&search);
            for (size_t count = short_by; count < limits[i].count; count++) {
                buffer_printf(&search, "%s", limits[i].piece);
            }
            if (limits[i].count == 0) {
                buffer_printf(&search, "%-*s", SEARCH_BYTES_MAX - (int)short_by, "red");
            }
            buffer_printf(&search, "z*");
            assert_int_equal(
                count_surprises("en", slice_from_string("red"), (char *)search.data, short_by == 0),
                0);
        }
    }
    buffer_release(&search);
}

static void append_random_search(uint64_t *random, struct buffer *search)
{
    static const char *const between[] = {" ",   " ",   " ",  " or ", " or ", " -",
                                          " \"", "\" ", "* ", " -\"", "-",    ""};
    buffer_printf(search, "%s", test_random_below(random, 3) == 0 ? "\"" : "");
    for (uint64_t left = 1 + test_random_below(random, 4); left != 0; left--) {
        prose_append_word(random, search);
        search->size -= test_random_below(random, 8) == 0;
        buffer_printf(search, "%s", between[test_random_below(random, COUNT_OF(between))]);
    }
}

static void the_index_finds_what_the_text_does(void **state)
{
    (void)state;
    static struct slice values[2500];
    uint64_t random = test_seed(1);
    struct error error;
    struct arena texts = arena_make(env_default());
    struct arena arena = arena_make(env_default());
    struct buffer search = buffer_make(env_default());
    struct analyzer *analyzer = analysis_analyzer(TYPE_TEXT, "language=fr");
    for (size_t row = 0; row < COUNT_OF(values); row++) {
        values[row] = prose_random_text(&random, 6, &texts);
    }
    struct index_reader *reader = prose_index(analyzer, values, COUNT_OF(values));
    assert_ok(index_reader_verify(reader, &error));
    size_t fruitful = 0;
    for (int round = 0; round < 300; round++) {
        buffer_clear(&search);
        arena_reset(&arena);
        append_random_search(&random, &search);
        fruitful += check_search(analyzer, reader, values, buffer_slice(&search), &arena);
    }
    assert_true(fruitful > 60);
    index_reader_close(reader);
    analyzer_destroy(analyzer);
    buffer_release(&search);
    arena_release(&arena);
    arena_release(&texts);
}

static void highlights_mark_the_matches_and_escape_the_rest(void **state)
{
    (void)state;
    static const struct {
        const char *value;
        const char *search;
        uint32_t words;
        const char *html;
    } cases[] = {
        {"Red kites, running.", "kite runn*", 0, "Red <b>kites</b>, <b>running</b>."},
        {"<script>a('x' & \"y\")</script>", "script", 0,
         "&lt;<b>script</b>&gt;a(&#39;x&#39; &amp; &quot;y&quot;)&lt;/<b>script</b>&gt;"},
        {"red sky, red kite", "\"red kite\" -sky", 0, "red sky, <b>red</b> <b>kite</b>"},
        {"a a a b", "\"a a\" a", 0, "<b>a</b> <b>a</b> <b>a</b> b"},
        {"在上海上船", "海上", 0, "在上<b>海上</b>船"},
        {"他在上海上船了", "海上", 4, "上<b>海上</b>船"},
        {"Wasser\u00adkraft", "wasserkraft", 0, "<b>Wasser\u00adkraft</b>"},
        {"red red red 1 2 3 4 red 5 kite 6 7 8", "red kite", 5, "4 <b>red</b> 5 <b>kite</b> 6"},
        {"(one two three four)", "four", 2, "three <b>four</b>)"},
        {"(one two three four)", "five", 2, "(one two"},
        {"one <", "", 9, "one &lt;"},
        {"", "one", 1, ""},
    };
    struct error error;
    struct arena arena = arena_make(env_default());
    struct analyzer *analyzer = analysis_analyzer(TYPE_TEXT, "language=en");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct highlighter highlighter;
        struct slice html;
        assert_ok(highlighter_init(&highlighter, analyzer, slice_from_string(cases[i].search),
                                   &arena, &error));
        assert_ok(highlighter_apply(&highlighter, slice_from_string(cases[i].value), cases[i].words,
                                    &html, &error));
        assert_string_equal(arena_copy(&arena, html), cases[i].html);
        highlighter_release(&highlighter);
    }
    analyzer_destroy(analyzer);
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sentences_are_found_by_what_people_type),
        cmocka_unit_test(every_prefix_of_every_word_finds_its_sentence),
        cmocka_unit_test(long_words_and_long_values_are_told_apart),
        cmocka_unit_test(a_search_is_read_up_to_its_limits),
        cmocka_unit_test(the_index_finds_what_the_text_does),
        cmocka_unit_test(highlights_mark_the_matches_and_escape_the_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "sasi/analysis/language.h"

#include <libstemmer.h>
#include <stdio.h>
#include <string.h>

/* The stop lists hold only articles, common pronouns, prepositions, conjunctions and copulas. */
static const struct language languages[] = {
    {.code = "ar", .stemmer = "arabic"},
    {.code = "ca", .stemmer = "catalan", .elisions = "d l m n s t"},
    {.code = "da",
     .stemmer = "danish",
     .stop_words = "af at de den der det du eller en er et for fra han har hun i ikke jeg med men "
                   "og om på sig "
                   "som til var vi"},
    {.code = "de",
     .stemmer = "german",
     .stop_words = "aber als am an auch auf aus bei das dass dem den der des die du ein eine einem "
                   "einen einer "
                   "eines er es für ich im in ist mit nach nicht oder sich sie sind und vom von "
                   "war wir zu zum "
                   "zur"},
    {.code = "el", .stemmer = "greek"},
    {.code = "en",
     .stemmer = "english",
     .stop_words = "a an and are as at be been but by for from he i if in into is it its not of on "
                   "or she than "
                   "that the their them then there these they this those to was we were with you",
     .endings = "s"},
    {.code = "eo", .stemmer = "esperanto"},
    {.code = "es",
     .stemmer = "spanish",
     .stop_words = "a al como con de del el ella ellos en es la las le lo los no o para pero por "
                   "que se sin su "
                   "sus un una unas unos y yo"},
    {.code = "et", .stemmer = "estonian"},
    {.code = "eu", .stemmer = "basque"},
    {.code = "fi",
     .stemmer = "finnish",
     .stop_words = "ei että he hän ja jos joka kanssa kuin kun me minä mutta myös ne niin oli on "
                   "ovat se sekä "
                   "sinä tai te tämä"},
    {.code = "fr",
     .stemmer = "french",
     .stop_words = "à au aux avec ce ces cette dans de des du elle elles en est et il ils je la le "
                   "les mais ne "
                   "nous ou par pas pour que qui se sont sur tu un une vous",
     .elisions = "c d j l m n qu s t jusqu lorsqu puisqu quoiqu quelqu"},
    {.code = "ga", .stemmer = "irish", .elisions = "b d m"},
    {.code = "hi", .stemmer = "hindi"},
    {.code = "hu",
     .stemmer = "hungarian",
     .stop_words = "a aki ami az azt de egy én és ez ezt ha hogy is meg mert mi mint nem ő ők te "
                   "vagy van volt"},
    {.code = "hy", .stemmer = "armenian"},
    {.code = "id", .stemmer = "indonesian"},
    {.code = "it",
     .stemmer = "italian",
     .stop_words = "a al alla che con da dal dei del della delle di e è ed fra gli i il in io la "
                   "le lo ma nel "
                   "nella non o per si sono su tra un una uno",
     .elisions = "agl all c coll d dagl dall degl dell gl l m negl nell pell quell quest s sugl "
                 "sull t un v"},
    {.code = "lt", .stemmer = "lithuanian"},
    {.code = "ne", .stemmer = "nepali"},
    {.code = "nl",
     .stemmer = "dutch",
     .stop_words = "aan als bij dat de die dit door een en er het hij ik in is je maar met naar "
                   "niet of om op "
                   "te uit van voor was we ze zij zijn"},
    {.code = "no",
     .stemmer = "norwegian",
     .stop_words = "at av de den det du ei eller en er et for fra han har hun i ikke jeg med men "
                   "og om på seg "
                   "som til var vi å"},
    {.code = "pl", .stemmer = "polish"},
    {.code = "pt",
     .stemmer = "portuguese",
     .stop_words =
         "a à ao aos as com como da das de do dos e é ela ele em eu mas na nas não no nos o os ou "
         "para por que se um uma"},
    {.code = "ro", .stemmer = "romanian"},
    {.code = "ru",
     .stemmer = "russian",
     .stop_words = "а без бы в во для до же за и из или к как ли мы на не но о об он она они от по "
                   "при с со то "
                   "ты у что это я"},
    {.code = "sr", .stemmer = "serbian"},
    {.code = "sv",
     .stemmer = "swedish",
     .stop_words = "att av de den det du eller en ett från för han har hon i inte jag med men och "
                   "om på sig som "
                   "till var vi är"},
    {.code = "ta", .stemmer = "tamil"},
    {.code = "tr", .stemmer = "turkish", .endings = "*", .has_dotless_i = true},
    {.code = "yi", .stemmer = "yiddish"},
};

/* ISO 639-1, so that a slip of the finger is not taken for a language without a stemmer. */
static const char all_codes[] =
    "aa ab ae af ak am an ar as av ay az ba be bg bi bm bn bo br bs ca ce ch co cr cs cu cv cy da "
    "de dv dz ee el en eo es et eu fa ff fi fj fo fr fy ga gd gl gn gu gv ha he hi ho hr ht hu hy "
    "hz ia id ie ig ii ik io is it iu ja jv ka kg ki kj kk kl km kn ko kr ks ku kv kw ky la lb lg "
    "li ln lo lt lu lv mg mh mi mk ml mn mr ms mt my na nb nd ne ng nl nn no nr nv ny oc oj om or "
    "os pa pi pl ps pt qu rm rn ro ru rw sa sc sd se sg si sk sl sm sn so sq sr ss st su sv sw ta "
    "te tg th ti tk tl tn to tr ts tt tw ty ug uk ur uz ve vi vo wa wo xh yi yo za zh zu";

bool language_list_has(const char *list, struct slice word)
{
    if (list == NULL || word.size == 0 || word.data[0] == '\0') {
        return false;
    }
    for (const char *at = list; (at = strchr(at, ascii_lower(word.data[0]))) != NULL; at++) {
        size_t same = 0;
        while (same < word.size && (uint8_t)at[same] > ' ' &&
               ascii_lower(word.data[same]) == (uint8_t)at[same]) {
            same++;
        }
        if (same == word.size && (at == list || at[-1] == ' ') && (uint8_t)at[same] <= ' ') {
            return true;
        }
    }
    return false;
}

static struct slice without_region(const char *locale)
{
    return slice_make(locale, strcspn(locale, "_-"));
}

static bool is_named(const char *locale, const struct language *language)
{
    return ascii_equal_ignoring_case(slice_from_string(locale), language->stemmer) ||
           ascii_equal_ignoring_case(without_region(locale), language->code);
}

static struct language language_of_stemmer(const char *stemmer)
{
    for (size_t i = 0; i < COUNT_OF(languages); i++) {
        if (strcmp(languages[i].stemmer, stemmer) == 0) {
            return languages[i];
        }
    }
    return (struct language){.code = stemmer, .stemmer = stemmer};
}

enum status language_find(const char *locale, bool needs_stop_words, struct language *language,
                          struct error *error)
{
    char choices[ERROR_MESSAGE_BYTES / 2] = "";
    for (const char **stemmer = sb_stemmer_list(); *stemmer != NULL; stemmer++) {
        *language = language_of_stemmer(*stemmer);
        if (needs_stop_words && language->stop_words == NULL) {
            continue;
        }
        if (is_named(locale, language)) {
            return STATUS_OK;
        }
        size_t used = strlen(choices);
        (void)snprintf(choices + used, sizeof choices - used, "%s%s", used != 0 ? ", " : "",
                       language->code);
    }
    return FAIL(error, STATUS_INVALID, "%s tokenization_locale '%.64s'; the choices are %s",
                needs_stop_words ? "there are no stop words for" : "unknown", locale, choices);
}

enum status language_find_for_prose(const char *name, struct language *language,
                                    struct error *error)
{
    struct slice code = without_region(name);
    const char *locale = language_list_has("nb nn", code) ? "no" : name;
    for (const char **stemmer = sb_stemmer_list(); *stemmer != NULL; stemmer++) {
        *language = language_of_stemmer(*stemmer);
        if (is_named(locale, language)) {
            return STATUS_OK;
        }
    }
    *language = (struct language){0};
    if (language_list_has(all_codes, code) ||
        ascii_equal_ignoring_case(slice_from_string(name), "any")) {
        return STATUS_OK;
    }
    return FAIL(error, STATUS_INVALID,
                "unknown language '%.64s'; give its two-letter ISO 639-1 code, such as en, fr, ja "
                "or zh, or else 'any'",
                name);
}

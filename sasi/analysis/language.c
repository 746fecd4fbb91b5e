#include "sasi/analysis/language.h"

#include <libstemmer.h>
#include <stdio.h>
#include <string.h>

#include "base/slice.h"

/* The stop lists hold only articles, common pronouns, prepositions, conjunctions and copulas. */
static const struct language languages[] = {
    {"ar", "arabic", NULL},
    {"ca", "catalan", NULL},
    {"da", "danish",
     "af at de den der det du eller en er et for fra han har hun i ikke jeg med men og om på sig "
     "som til var vi"},
    {"de", "german",
     "aber als am an auch auf aus bei das dass dem den der des die du ein eine einem einen einer "
     "eines er es für ich im in ist mit nach nicht oder sich sie sind und vom von war wir zu zum "
     "zur"},
    {"el", "greek", NULL},
    {"en", "english",
     "a an and are as at be been but by for from he i if in into is it its not of on or she than "
     "that the their them then there these they this those to was we were with you"},
    {"es", "spanish",
     "a al como con de del el ella ellos en es la las le lo los no o para pero por que se sin su "
     "sus un una unas unos y yo"},
    {"eu", "basque", NULL},
    {"fi", "finnish",
     "ei että he hän ja jos joka kanssa kuin kun me minä mutta myös ne niin oli on ovat se sekä "
     "sinä tai te tämä"},
    {"fr", "french",
     "à au aux avec ce ces cette dans de des du elle elles en est et il ils je la le les mais ne "
     "nous ou par pas pour que qui se sont sur tu un une vous"},
    {"ga", "irish", NULL},
    {"hi", "hindi", NULL},
    {"hu", "hungarian",
     "a aki ami az azt de egy én és ez ezt ha hogy is meg mert mi mint nem ő ők te vagy van volt"},
    {"hy", "armenian", NULL},
    {"id", "indonesian", NULL},
    {"it", "italian",
     "a al alla che con da dal dei del della delle di e è ed fra gli i il in io la le lo ma nel "
     "nella non o per si sono su tra un una uno"},
    {"lt", "lithuanian", NULL},
    {"ne", "nepali", NULL},
    {"nl", "dutch",
     "aan als bij dat de die dit door een en er het hij ik in is je maar met naar niet of om op "
     "te uit van voor was we ze zij zijn"},
    {"no", "norwegian",
     "at av de den det du ei eller en er et for fra han har hun i ikke jeg med men og om på seg "
     "som til var vi å"},
    {"pt", "portuguese",
     "a à ao aos as com como da das de do dos e é ela ele em eu mas na nas não no nos o os ou "
     "para por que se um uma"},
    {"ro", "romanian", NULL},
    {"ru", "russian",
     "а без бы в во для до же за и из или к как ли мы на не но о об он она они от по при с со то "
     "ты у что это я"},
    {"sr", "serbian", NULL},
    {"sv", "swedish",
     "att av de den det du eller en ett från för han har hon i inte jag med men och om på sig som "
     "till var vi är"},
    {"ta", "tamil", NULL},
    {"tr", "turkish", NULL},
    {"yi", "yiddish", NULL},
};

static bool is_named(const char *locale, const struct language *language)
{
    return ascii_equal_ignoring_case(slice_from_string(locale), language->stemmer) ||
           ascii_equal_ignoring_case(slice_make(locale, strcspn(locale, "_-")), language->code);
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

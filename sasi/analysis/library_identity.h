/* Tells one build of a loaded library from another, for libraries whose version does not. */
#ifndef LIMPET_SASI_ANALYSIS_LIBRARY_IDENTITY_H
#define LIMPET_SASI_ANALYSIS_LIBRARY_IDENTITY_H

#include "base/compiler.h"

struct library_identity {
    uint64_t hash; /* Of the file's build id or, if it has none, of its code and constants. */
    /* The library is linked statically, so the hash also changes with the code around it. */
    bool is_embedded;
};

/* Identifies the program or shared library that is loaded at `address`. */
struct library_identity library_identify(uintptr_t address);

#endif

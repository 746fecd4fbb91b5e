#include "sasi/analysis/library_identity.h"

#include <elf.h>
#include <link.h>

#include "base/checksum.h"

typedef ElfW(Phdr) segment_header;
typedef ElfW(Nhdr) note_header;

struct inquiry {
    uintptr_t address;
    bool is_program; /* The loader lists the program first. */
    struct library_identity identity;
};

static struct slice segment_bytes(const struct dl_phdr_info *file, const segment_header *segment)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the loader reports addresses as integers. */
    return slice_make((const void *)(file->dlpi_addr + segment->p_vaddr), segment->p_filesz);
}

static bool holds(const struct dl_phdr_info *file, uintptr_t address)
{
    for (size_t i = 0; i < file->dlpi_phnum; i++) {
        const segment_header *segment = &file->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD &&
            address - (file->dlpi_addr + segment->p_vaddr) < segment->p_memsz) {
            return true;
        }
    }
    return false;
}

static size_t round_up(size_t size, size_t alignment)
{
    return (size + alignment - 1) / alignment * alignment;
}

/* Returns the build id among the notes, or the null slice. */
static struct slice find_build_id(struct slice notes, size_t alignment)
{
    for (size_t at = 0; at + sizeof(note_header) <= notes.size;) {
        note_header note;
        memcpy(&note, notes.data + at, sizeof note);
        size_t name_at = at + sizeof note;
        size_t id_at = round_up(name_at + note.n_namesz, alignment);
        if (id_at + note.n_descsz > notes.size) {
            break;
        }
        if (note.n_type == NT_GNU_BUILD_ID && note.n_namesz == sizeof "GNU" &&
            memcmp(notes.data + name_at, "GNU", sizeof "GNU") == 0) {
            return slice_make(notes.data + id_at, note.n_descsz);
        }
        at = round_up(id_at + note.n_descsz, alignment);
    }
    return SLICE_NULL;
}

static uint64_t hash_file(const struct dl_phdr_info *file)
{
    for (size_t i = 0; i < file->dlpi_phnum; i++) {
        const segment_header *segment = &file->dlpi_phdr[i];
        if (segment->p_type == PT_NOTE) {
            size_t alignment = MAX(segment->p_align, sizeof(uint32_t));
            struct slice id = find_build_id(segment_bytes(file, segment), alignment);
            if (id.size != 0) {
                return checksum(id, 0);
            }
        }
    }
    /* Writable segments are left out: they hold addresses, which differ from run to run. */
    uint64_t hash = 0;
    for (size_t i = 0; i < file->dlpi_phnum; i++) {
        const segment_header *segment = &file->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD && (segment->p_flags & (PF_R | PF_W)) == PF_R) {
            hash = checksum(segment_bytes(file, segment), hash);
        }
    }
    return hash;
}

static int visit_file(struct dl_phdr_info *file, size_t size, void *context)
{
    (void)size;
    struct inquiry *inquiry = context;
    if (!holds(file, inquiry->address)) {
        inquiry->is_program = false;
        return 0;
    }
    inquiry->identity.hash = hash_file(file);
    inquiry->identity.is_embedded = inquiry->is_program || holds(file, (uintptr_t)visit_file);
    return 1;
}

struct library_identity library_identify(uintptr_t address)
{
    struct inquiry inquiry = {.address = address, .is_program = true};
    (void)dl_iterate_phdr(visit_file, &inquiry);
    return inquiry.identity;
}

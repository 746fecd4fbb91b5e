/*
 * Annotations with which Clang's -Wthread-safety checks that locks are held where they must be.
 *
 * In C, Clang does not let a field name a lock in its own structure. So each kind of lock has a
 * `struct lock_name`, which is declared and never defined, and annotations refer to that. The
 * functions that take and release the lock claim its name.
 */
#ifndef LIMPET_BASE_LOCK_ANALYSIS_H
#define LIMPET_BASE_LOCK_ANALYSIS_H

#ifdef __clang__
#define LOCK_ANNOTATION(annotation) __attribute__((annotation))
#else
#define LOCK_ANNOTATION(annotation)
#endif

/* For a field. */
#define GUARDED_BY(name) LOCK_ANNOTATION(guarded_by(name))

/* For a function. */
#define REQUIRES(...) LOCK_ANNOTATION(requires_capability(__VA_ARGS__))
#define EXCLUDES(...) LOCK_ANNOTATION(locks_excluded(__VA_ARGS__))
#define ACQUIRES(...) LOCK_ANNOTATION(acquire_capability(__VA_ARGS__))
/* For one that returns whether it has the lock. */
#define TRY_ACQUIRES(name) LOCK_ANNOTATION(try_acquire_capability(1, name))
#define RELEASES(...) LOCK_ANNOTATION(release_capability(__VA_ARGS__))
/* For one that works the mutex itself, or whose locking depends on a value. */
#define NO_LOCK_ANALYSIS LOCK_ANNOTATION(no_thread_safety_analysis)

struct LOCK_ANNOTATION(capability("mutex")) lock_name {
    char unused;
};

#endif

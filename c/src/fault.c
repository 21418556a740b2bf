/*
 * Surviving a fault in a mapped file.
 *
 * The handler puts pages of zeros in place of the whole mapping, so that the call under way can finish. Before that it spoils the id
 * that every call compares the file's last word with. So no answer that was read from those zeros, by any thread, is ever returned.
 */
#include "internal.h"

#include <signal.h>

/* An entry in the list of all mappings. Entries are reused and never freed, so the handler can walk the list at any moment. */
struct watched {
    _Atomic(struct file *) file; /* NULL if the entry is free */
    _Atomic(void *) base;        /* NULL unless the other fields are set */
    _Atomic size_t size;
    struct watched *next;
};

static _Atomic(struct watched *) all_watched;
static atomic_flag handler_installed = ATOMIC_FLAG_INIT;
static struct sigaction earlier_handler;

INTERNAL struct watched *watch_mapping(struct file *f, void *base, size_t size) {
    struct watched *w = atomic_load(&all_watched);
    for (struct file *none = NULL; w && !atomic_compare_exchange_strong(&w->file, &none, f); none = NULL) {
        w = w->next;
    }
    if (!w) {
        w = calloc(1, sizeof *w);
        if (!w) {
            return NULL;
        }
        atomic_store(&w->file, f);
        w->next = atomic_load(&all_watched);
        while (!atomic_compare_exchange_weak(&all_watched, &w->next, w)) {
        }
    }
    atomic_store(&w->size, size);
    atomic_store(&w->base, base);
    return w;
}

INTERNAL void unwatch_mapping(struct watched *w) {
    atomic_store(&w->base, NULL);
    atomic_store(&w->file, NULL);
}

/* The new value is neither the id nor 0, which the pages of zeros have for their last word. */
static void spoil_id(struct file *f) { atomic_store(&f->expected_id, ~f->h.id | 1); }

INTERNAL int file_changed(struct file *f) {
    spoil_id(f);
    return fail(BITSTORE_E_CHANGED, f->path,
                "the file was cut short or overwritten while it was open, or its disk is full; open it again, and replace files by rename");
}

/* Reports whether the signal has been dealt with. */
static bool absorb_fault(const siginfo_t *info) {
    /* A handler that was installed later, such as Python's faulthandler, restores this one and raises the signal. The fault then recurs. */
    bool raised_again = info->si_code == SI_TKILL && info->si_pid == getpid();
    for (struct watched *w = atomic_load(&all_watched); w; w = w->next) {
        void *base = atomic_load(&w->base);
        size_t size = atomic_load(&w->size);
        if (base && raised_again) {
            return true;
        }
        if (base && info->si_code > 0 && (uintptr_t)info->si_addr - (uintptr_t)base < size && atomic_load(&w->base) == base) {
            spoil_id(atomic_load(&w->file));
            return mmap(base, size, PROT_READ | PROT_WRITE, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0) != MAP_FAILED;
        }
    }
    return false;
}

static void on_bus_error(int number, siginfo_t *info, void *context) {
    int saved = errno;
    bool absorbed = absorb_fault(info);
    errno = saved;
    if (absorbed || (earlier_handler.sa_handler == SIG_IGN && info->si_code <= 0)) {
        return;
    }
    if (earlier_handler.sa_handler == SIG_DFL || earlier_handler.sa_handler == SIG_IGN) {
        (void)signal(number, SIG_DFL);
        (void)raise(number);
        return;
    }
    if ((unsigned)earlier_handler.sa_flags & SA_RESETHAND) { /* A crash reporter counts on this, in order to die once it has reported. */
        (void)signal(number, SIG_DFL);
    }
    if (earlier_handler.sa_flags & SA_SIGINFO) {
        earlier_handler.sa_sigaction(number, info, context);
    } else {
        earlier_handler.sa_handler(number);
    }
}

int bitstore_survive_faults(void) {
    if (atomic_flag_test_and_set(&handler_installed)) { /* A second handler on top of the first would call itself. */
        return 0;
    }
    struct sigaction ours = {.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART};
    if (sigaction(SIGBUS, NULL, &earlier_handler) != 0 || sigaction(SIGBUS, &ours, NULL) != 0) {
        atomic_flag_clear(&handler_installed);
        return fail_system(NULL, "install a handler for SIGBUS");
    }
    return 0;
}

package unpack

import (
	"fmt"

	"github.com/bitstore/bitstore/internal/mapped"
)

// usualWindow is the window size that zstd and xz need at their default settings. It is no larger than the program's
// other buffers, so it is allowed without calling canAllocate.
const usualWindow = 8 << 20

// canAllocate reports whether the heap could grow by size bytes. The decoders allocate their windows on
// the heap, and Go ends the process if an allocation fails, as it can under ulimit -v. The trial
// mapping is never touched, so it costs no memory.
func canAllocate(size uint64) bool {
	const headroom = 128 << 20 // the heap grows in steps of 64 MiB, and the job needs some too
	trial, err := mapped.NewScratch((size+headroom)/8, false)
	if err == nil {
		trial.Free()
	}
	return err == nil
}

func errOverLimit(name string, limit uint64, command string) error {
	return finalError{fmt.Errorf("the %s data needs more than the %d MiB of memory allowed for it; pipe it in through %s", name, limit>>20, command)}
}

func errNoMemory(name string) error {
	return finalError{fmt.Errorf("the %s data needs more memory than this process can get; raise its limit (ulimit -v), or compress the data with a smaller window", name)}
}

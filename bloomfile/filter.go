package bloomfile

import "github.com/bitstore/bitstore/internal/mapped"

// A Filter is an open filter of any kind except a counting filter. It reports whether a key is
// absent, which is always correct, or present, which is wrong at the false-positive rate that its
// [Config] specifies. It stores only about 10 bits per key at a rate of 1%, so it cannot list its
// keys.
//
// Use [OpenOrCreate] to share a filter between processes, [Open] to query a file that a [Builder]
// created, or [New] for a filter in memory. Every method may be called from any number of
// goroutines at once. Call Close when you are done, which also syncs the file.
//
// Add and Has have variants for []byte, string and uint64 keys. Strings are converted to keys
// according to the file's [KeyForm]. The Many variants process a batch of keys, and are several
// times as fast. When a call returns an error, ignore its other results.
type Filter struct{ handle }

func newFilter(file *mapped.File) *Filter {
	f := &Filter{newHandle(file)}
	return endWith(f, &f.handle)
}

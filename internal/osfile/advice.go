package osfile

import "os"

// Advice tells the system how a mapping will be read.
type Advice Op

// The kinds of advice.
const (
	Random     Advice = "advise random"     // one page per miss
	Sequential Advice = "advise sequential" // the most readahead
	WillNeed   Advice = "advise will need"  // start reading now
	Populate   Advice = "advise populate"   // read now, and return when that is done
	HugePages  Advice = "advise huge pages"
)

// PageSize is the size of a page of memory.
var PageSize = uint64(os.Getpagesize())

// Advise gives the system advice about data, which must start on a page boundary. Advice is only a
// hint, so errors are ignored.
func Advise(data []byte, a Advice) {
	_ = intercepted(Op(a), "", func() error {
		advise(data, a)
		return nil
	})
}

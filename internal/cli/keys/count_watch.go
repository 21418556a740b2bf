package keys

import (
	"bytes"
	"fmt"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

var digestWithCount = pattern(`^\s*[[:xdigit:]]+:(\d+)\s*$`)

// A CountWatch warns once if digests for a counting filter come with counts, as
// in DIGEST:1189. The digest forms ignore the count, so such a line counts once.
type CountWatch struct {
	Warn func(message string)

	warned bool
}

// See must be called with each batch, in order, both as text and as parsed keys.
func (w *CountWatch) See(text *lines.Batch, b *Batch) {
	for i := 0; i < b.Len() && !w.warned; i++ {
		key := text.Keys[i]
		if bytes.IndexByte(key, ':') < 0 || bytes.HasSuffix(key, []byte(":1")) {
			continue
		}
		if m := digestWithCount().FindSubmatch(key); m != nil {
			w.warned = true
			w.Warn(fmt.Sprintf("%s: the count %s after the digest is ignored, and each line counts once; "+
				"repeat a line to count it more often, or give --field 1 --delimiter : if once is meant", text.Where(i), m[1]))
		}
	}
}

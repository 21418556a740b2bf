package keys

import (
	"fmt"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/lines"
)

// A KeyParser parses the keys of filters.
type KeyParser struct{ Form format.KeyForm }

// Parse implements Parser.
func (p KeyParser) Parse(b *Batch, texts [][]byte, _ Purpose) (err error) {
	if p.Form == format.Text || p.Form == format.Lower || p.Form == format.Upper { // The library folds the case.
		b.Keys = texts
		b.Resize(len(texts))
		return nil
	}
	b.Keys, b.arena = b.Keys[:0], b.arena[:0]
	for _, text := range texts {
		start := len(b.arena)
		if b.arena, err = p.Form.AppendKey(b.arena, text); err != nil {
			err = fmt.Errorf("%s: %w; the filter takes %v keys", lines.Quote(text), err, p.Form)
			break
		}
		b.Keys = append(b.Keys, b.arena[start:])
	}
	b.Resize(len(b.Keys))
	return err
}

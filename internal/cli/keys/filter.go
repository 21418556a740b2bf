package keys

import (
	"fmt"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/filter"
)

// A KeyParser parses the keys of filters.
type KeyParser struct{ Form format.KeyForm }

// Parse implements Parser.
func (p KeyParser) Parse(b *Batch, texts [][]byte, why Purpose) error {
	if filter.Covers(p.Form) {
		return p.parseCovering(b, texts, why)
	}
	if p.Form == format.Text || p.Form == format.Lower || p.Form == format.Upper { // The library folds the case.
		b.Keys = texts
		b.Resize(len(texts))
		return nil
	}
	if err := b.convert(texts, p.Form, false); err != nil {
		text := texts[b.Len()]
		return fmt.Errorf("%s: %w; the filter takes %v keys%s", lines.Quote(text), err, p.Form, p.advice(text))
	}
	return nil
}

// advice says what to do about text, which does not fit the form.
func (p KeyParser) advice(text []byte) string {
	other := digestFormsOf(text)
	switch {
	case other != "" && p.Form == format.Hex:
		return ", and lines like this need one made with --keys " + other
	case other != "" && p.Form.KeySize() > 0:
		return ", so give digests of that algorithm, or use one made with --keys " + other
	case betterForm(text) != "":
		return betterForm(text)
	case p.Form.KeySize() > 0 && !isRangeLine(text):
		return ", so give --hash if this is a password or other plain text"
	}
	return ""
}

// A HashParser makes keys by hashing text with the algorithm of a digest form.
type HashParser struct{ form format.KeyForm }

// NewHashParser fails unless form is a digest form.
func NewHashParser(form format.KeyForm) (HashParser, error) {
	if form.KeySize() == 0 {
		return HashParser{}, fmt.Errorf("--hash needs a filter made with --keys md5, sha1, sha256 or ntlm, and these keys are %v", form)
	}
	return HashParser{form}, nil
}

// Parse implements Parser. Its errors do not quote the text, which may be a password.
func (p HashParser) Parse(b *Batch, texts [][]byte, _ Purpose) error {
	if err := b.convert(texts, p.form, true); err != nil {
		return fmt.Errorf("the key is %w", err)
	}
	return nil
}

// convert fills b with the keys of texts, or with their hashes, up to its first error.
func (b *Batch) convert(texts [][]byte, form format.KeyForm, hash bool) (err error) {
	b.Keys, b.arena = b.Keys[:0], b.arena[:0]
	for _, text := range texts {
		start := len(b.arena)
		if hash {
			b.arena, err = form.AppendSum(b.arena, text)
		} else {
			b.arena, err = form.AppendKey(b.arena, text)
		}
		if err != nil {
			break
		}
		b.Keys = append(b.Keys, b.arena[start:])
	}
	b.Resize(len(b.Keys))
	return err
}

// Check returns a function that reports whether p accepts a text. The function is not safe for concurrent use.
func Check(p Parser, why Purpose) func(text []byte) error {
	var b Batch
	one := make([][]byte, 1)
	return func(text []byte) error {
		one[0] = text
		return p.Parse(&b, one, why)
	}
}

// Reading returns o, adjusted for reading keys of the given form.
func Reading(o lines.Options, form format.KeyForm) lines.Options {
	switch form {
	case format.IPv4, format.IP:
		o.Numbers, o.Addresses = true, true
	case format.Decimal, format.Int32LE, format.Int64LE, format.Uint64LE:
		o.Numbers = true
	default:
		// Spaces do not change hex digits, so they deserve no warning.
		o.Trim = o.Trim || form == format.Hex || form == format.Domain || form.KeySize() > 0
	}
	return o
}

package keys

import (
	"bytes"
	"errors"
	"fmt"
	"unsafe"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/address"
	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/rules"
	"github.com/bitstore/bitstore/internal/domain"
)

// parseCovering is Parse for domain names and IP addresses. It only validates each text, and the library converts it to keys.
func (p KeyParser) parseCovering(b *Batch, texts [][]byte, why Purpose) (err error) {
	b.Keys, b.Texts = b.Keys[:0], b.Texts[:0]
	for i, text := range texts {
		switch {
		case why == ToAsk && isJoined(text):
			err = errors.New("it joins several fields into one key; look up each field in a run of its own")
		case p.Form == format.Domain:
			text, err = checkName(text, why)
		case why == ToAsk:
			_, err = address.ParseQuestion(text)
		default:
			_, err = address.Parse(text)
		}
		if err != nil {
			b.Resize(i)
			return fmt.Errorf("%s: %w; the filter takes %v keys", lines.Quote(texts[i]), err, p.Form)
		}
		if p.Form == format.Domain {
			b.Keys = append(b.Keys, text)
		} else {
			b.Texts = append(b.Texts, unsafe.String(unsafe.SliceData(text), len(text)))
		}
	}
	b.Resize(len(texts))
	return nil
}

// isJoined reports whether text is several fields. In a lookup, all but one of them could pass for a part of a URL.
func isJoined(text []byte) bool { return bytes.IndexByte(text, lines.Joiner) >= 0 }

// checkName validates text, and returns it in the form that the library accepts, with an international
// name converted to ASCII.
func checkName(text []byte, why Purpose) ([]byte, error) {
	if _, ok := domain.Trim(text); ok {
		return text, nil
	}
	if why != ToAsk {
		text = rules.ToASCII(text)
		_, err := format.Domain.AppendKey(nil, text)
		return text, explainName(err)
	}
	_, err := domain.ParseQuestion(text)
	if errors.Is(err, domain.ErrNotASCII) {
		text = rules.ToASCII(domain.OfQuestion(text))
		_, err = domain.ParseQuestion(text)
	}
	if err != nil && rules.IsRule(text) {
		err = errors.New("a rule, and not a name to ask about; only the commands that change a file read rules")
	}
	return text, explainName(err)
}

func explainName(err error) error {
	if errors.Is(err, domain.ErrNotASCII) {
		return errors.New("not a valid international domain name")
	}
	return err
}

// Weigher returns a function that reports how many keys a text is stored as under the given key form. It returns nil
// if that is always one.
func Weigher(form format.KeyForm) func(text []byte) int {
	if form != format.IP {
		return nil
	}
	return func(text []byte) int {
		if block, err := address.Parse(text); err == nil {
			return block.Count()
		}
		return 1
	}
}

// betterForm returns advice that names the right key form for a text that another form has rejected, or "" if it has none.
func betterForm(text []byte) string {
	switch {
	case address.Is(text):
		return ", and addresses need one made with --keys ip"
	case rules.IsRule(text):
		return ", and a list of domains needs one made with --keys domain"
	}
	return ""
}

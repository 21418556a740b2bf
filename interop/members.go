package interop

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe"
)

// likelyForms are the key forms that other tools' filters use. If two forms convert the members to
// the same keys, the earlier one is chosen, because it changes the fewest other keys.
var likelyForms = []format.KeyForm{
	format.Text, format.Lower, format.Upper, format.Hex, format.Int32LE, format.Int64LE, format.Uint64LE, format.UTF16LE,
}

// A formTrial finds the key forms in which a filter contains some known members, while the filter's
// words are streamed.
type formTrial struct {
	given      format.KeyForm
	members    []string
	candidates []candidate
}

type candidate struct {
	form   format.KeyForm
	keys   []string
	unseen []uint64 // the keys' positions that have not yet been found set
}

func newFormTrial(h *format.Header, members []string) *formTrial {
	t := &formTrial{given: h.Keys, members: members}
	prober := probe.New(probe.Shape{Layout: h.Layout, M: h.M, K: h.K}, h.Seed)
	for _, form := range append([]format.KeyForm{h.Keys}, likelyForms...) {
		c := candidate{form: form}
		for _, member := range members {
			if key, err := form.AppendKey(nil, []byte(member)); err == nil {
				c.keys, c.unseen = append(c.keys, string(key)), prober.AppendPositions(c.unseen, key)
			}
		}
		if len(c.keys) == len(members) && !slices.ContainsFunc(t.candidates, func(o candidate) bool { return slices.Equal(o.keys, c.keys) }) {
			t.candidates = append(t.candidates, c)
		}
	}
	return t
}

// see examines the body words that start at the index at.
func (t *formTrial) see(at uint64, words []uint64) {
	for i := range t.candidates {
		c := &t.candidates[i]
		c.unseen = slices.DeleteFunc(c.unseen, func(bit uint64) bool {
			return bit/64-at < uint64(len(words)) && words[bit/64-at]>>(bit%64)&1 != 0
		})
	}
}

// choose returns the key form, once all words have been seen.
func (t *formTrial) choose() (format.KeyForm, error) {
	var fit []format.KeyForm
	var names []string
	for _, c := range t.candidates {
		if len(c.unseen) == 0 {
			fit, names = append(fit, c.form), append(names, c.form.String())
		}
	}
	members, forms := strings.Trim(fmt.Sprintf("%q", t.members), "[]"), strings.Join(names, " or ")
	switch named := t.given != format.Text; {
	case len(fit) == 0:
		return 0, fmt.Errorf("%w: no key form finds %s in it; check the key, or give in hex the bytes that the other tool hashed", format.ErrBadKey, members)
	case named && fit[0] != t.given:
		return 0, fmt.Errorf("%w: it lacks %s under the key form %v; it seems to need %s", format.ErrBadKey, members, t.given, forms)
	case !named && len(fit) > 1:
		return 0, fmt.Errorf("%w: it has %s under the key form %s, all but one by chance; give one more member", format.ErrBadKey, members, forms)
	}
	return fit[0], nil
}

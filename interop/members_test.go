package interop_test

import (
	"encoding/base64"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/interop"
)

func TestMembersFindTheKeyForm(t *testing.T) {
	for _, f := range filterFixtures {
		c := interop.Config{Members: fixtureLines(t, f.list)[60:63]}
		if got := header(t, imported(t, fixture(t, f.name), f.format, c)).Keys; got != f.keys {
			t.Errorf("%s: the key form is %v, want %v", f.name, got, f.keys)
		}
	}
}

func TestMembersOfAFilterOfHashes(t *testing.T) {
	const upper, lower = "DA39A3EE5E6B4B0D3255BFEF95601890AFD80709", "da39a3ee5e6b4b0d3255bfef95601890afd80709"
	dcso := func(keys ...string) []byte {
		return exported(t, built(t, bloomfile.Config{Layout: format.DCSO, Capacity: 100, FPRate: 1e-6}, keys), interop.DCSO)
	}
	with := func(form format.KeyForm, member string) interop.Config {
		return interop.Config{Keys: form, Members: []string{member}}
	}
	for c, want := range map[*interop.Config]format.KeyForm{
		new(with(format.Text, lower)): format.Upper, new(with(format.Text, upper)): format.Text, new(with(format.Upper, upper)): format.Upper,
	} {
		if got := header(t, imported(t, dcso(upper), interop.DCSO, *c)).Keys; got != want {
			t.Errorf("%+v: the key form is %v, want %v", *c, got, want)
		}
	}
	refused(t, importError(t, pipe(dcso(upper)), interop.DCSO, with(format.SHA1, lower)), format.ErrBadKey, "seems to need upper")
	refused(t, importError(t, pipe(dcso(upper)), interop.DCSO, with(format.SHA1, "zebra")), format.ErrBadKey, `no key form finds "zebra"`)
	refused(t, importError(t, pipe(dcso(upper, lower)), interop.DCSO, with(format.Text, lower)), format.ErrBadKey, "text or upper")
	refused(t, importError(t, pipe(nil), interop.Roaring, with(format.Text, "1")), format.ErrBadConfig, "members")
}

func TestFormsThatAreNotReadAreNamed(t *testing.T) {
	inBase64 := func(name string) []byte { return base64.StdEncoding.AppendEncode(nil, fixture(t, name)) }
	for _, c := range []struct {
		data []byte
		says string
	}{
		{fixture(t, "plain.gob"), "gob-encoded bits-and-blooms filter; decode it in Go"},
		{inBase64("mixed.roaring"), "in base64; decode it first"},
		{inBase64("mixed.roaring64"), "in base64; decode it first"},
		{fixture(t, "small.frozen"), "frozen form; open it with FrozenView"},
		{fixture(t, "small.legacy64"), "legacy form; read it in Java"},
		{fixture(t, "small.parquet-filter"), "filter of Parquet"},
	} {
		for _, f := range []interop.Format{interop.Guava, interop.DCSO, interop.BitsAndBlooms, interop.Roaring, interop.Roaring64, interop.Spark} {
			refused(t, importError(t, pipe(c.data), f, interop.Config{}), format.ErrWrongKind, c.says)
			refused(t, importError(t, pipe(gzipped(t, c.data)), f, interop.Config{}), format.ErrWrongKind, c.says)
		}
	}
}

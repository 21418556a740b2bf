package bloomfile

import (
	"errors"
	"path/filepath"
	"testing"
)

func TestSpoiledTapeFailsTheBuild(t *testing.T) {
	for name, junk := range map[string]string{"a stray record": "\x01x", "an absurd length": "\xff\xff\xff\xff\xff\xff\x7f"} {
		b, err := NewBuilder(filepath.Join(t.TempDir(), "f.bits"), Config{Capacity: 10, FPRate: 0.1, Allowlist: true})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := b.exceptions.others.spool.Append([]byte(junk)); err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(b.ExceptString("key"), b.Commit()); !errors.Is(err, ErrCorrupt) {
			t.Errorf("%s: got %v, want ErrCorrupt", name, err)
		}
	}
}

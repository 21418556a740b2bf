package expiring

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// The reader misses the key in the newest slot, finds it in an old one, and stalls before it
// reads the clock. Meanwhile the key is renewed, and the old slot expires.
func TestAKeyThatIsRenewedDuringALookup(t *testing.T) {
	path, key, now := filepath.Join(t.TempDir(), "f.bits"), []byte("key"), time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	h := format.Header{Kind: format.Expiring, Width: 1, M: probe.PageCells, K: 7, Capacity: 10, FPRate: 0.01, Window: time.Hour, Slices: 2}
	file, err := mapped.Create(path, h, mapped.Storage{}, mapped.Options{Writable: true, Clock: func() time.Time { return now }})
	if err != nil {
		t.Fatal(err)
	}
	writer := open(file).(*body)
	defer writer.Close()
	add := func(key []byte) {
		_, err := writer.Add(key)
		if err := errors.Join(err, writer.clearNext(new(writer.moment()))); err != nil {
			t.Fatal(err)
		}
	}
	add(key)
	now = now.Add(89 * time.Minute)
	add([]byte("another"))

	if file, err = mapped.Open(path, format.Bloom, mapped.Options{}); err != nil {
		t.Fatal(err)
	}
	reader := open(file).(*body)
	defer reader.Close()
	reader.wall = func() int64 { add(key); return now.Add(2 * time.Minute).UnixNano() }
	if found, err := reader.Has(key); !found || err != nil {
		t.Errorf("Has = %v, %v, two minutes after an Add", found, err)
	}
}

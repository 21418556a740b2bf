//go:build unix

package promises

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
	"github.com/bitstore/bitstore/internal/osfile"
	"github.com/bitstore/bitstore/internal/probe"
)

// Workers take events from a queue that delivers each until it is acknowledged. Their
// handlers fail, and they are killed and stopped at random, while the filter grows from nothing.

const (
	soakLease = time.Second
	eventSeed = 1
)

func init() { roles["handle events"] = handleEvents }

// A ledger is what the workers share besides the filter.
type ledger []ledgerEntry

type ledgerEntry struct {
	// heldUntil is the time before which the last worker to start on the event is sure of its lease, or 0.
	heldUntil    atomic.Int64
	handled      atomic.Int64 // how often a handler succeeded
	acknowledged atomic.Bool  // a worker has told the queue not to deliver it again
}

func openLedger(path string, events int) (ledger, error) {
	file, err := os.OpenFile(path+".ledger", os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var l ledger
	size := events * int(unsafe.Sizeof(l[0]))
	if err := file.Truncate(int64(size)); err != nil {
		return nil, err
	}
	data, err := osfile.Map(file, size, true)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice((*ledgerEntry)(unsafe.Pointer(&data[0])), events), nil
}

// withdrawTwins marks as dealt with the few events whose fingerprint an earlier event has. The filter may rightly
// take such an event for the earlier one, which is a false positive. No other event can be one.
func (l ledger) withdrawTwins() {
	seen := make(map[uint32]bool, len(l))
	for event := range l {
		fingerprint := uint32(probe.Hash128([]byte(strconv.Itoa(event)), eventSeed).Lo >> 32) // as docs/format.md defines it
		if seen[fingerprint] {
			l[event].handled.Store(1)
			l[event].acknowledged.Store(true)
		}
		seen[fingerprint] = true
	}
}

func (l ledger) waiting() (n int) {
	for i := range l {
		if !l[i].acknowledged.Load() {
			n++
		}
	}
	return n
}

// handleEvents goes through all the events, as every other worker does, until each has been acknowledged.
func handleEvents(j job, _ kinds.Kind) error {
	f, err := bloomfile.OpenOrCreateTTL(j.Path, bloomfile.Config{TTL: time.Hour, Capacity: 1, Seed: eventSeed})
	if err != nil {
		return err
	}
	l, err := openLedger(j.Path, j.N)
	for err == nil && l.waiting() > 0 {
		for event := 0; event < len(l) && err == nil; event++ {
			if !l[event].acknowledged.Load() {
				err = l.deliver(f, event)
			}
		}
		time.Sleep(time.Millisecond)
	}
	return errors.Join(err, f.Close())
}

func (l ledger) deliver(f *bloomfile.TTLFilter, event int) error {
	e, sureUntil := &l[event], time.Now().Add(soakLease).UnixNano()
	claim, err := f.ClaimString(strconv.Itoa(event), soakLease)
	switch {
	case errors.Is(err, bloomfile.ErrClaimed):
		return nil
	case errors.Is(err, bloomfile.ErrPresent):
		e.acknowledged.Store(true)
		return nil
	case err != nil:
		return err
	}
	// A worker that was stopped may have outlived its lease, and then so may another have taken the event.
	other := e.heldUntil.Swap(sureUntil)
	if now := time.Now().UnixNano(); now < sureUntil && now < other {
		return fmt.Errorf("two workers hold event %d", event)
	}
	for start := time.Now(); time.Since(start) < 5*time.Microsecond; { //nolint:revive // the handler is at work
	}
	fails := rand.IntN(10) == 0
	if !fails {
		e.handled.Add(1)
	}
	if e.heldUntil.CompareAndSwap(sureUntil, 0); fails {
		return claim.Release()
	}
	return claim.Done() // The acknowledgement is lost, so the event comes again.
}

func TestWorkersThatFailLoseNoEvent(t *testing.T) {
	path, events, random := filepath.Join(t.TempDir(), "f.bits"), rounds(50_000, 1_000_000), seeded()
	l, err := openLedger(path, events)
	check(t, err)
	l.withdrawTwins()
	work := job{Role: "handle events", Kind: "ttl", Path: path, N: events}
	workers := []*child{start(t, work), start(t, work), start(t, work), start(t, work)}
	kills, stops := 0, 0
	for l.waiting() > events/50 && !t.Failed() {
		time.Sleep(time.Duration(random.IntN(30)) * time.Millisecond)
		i := random.IntN(len(workers))
		if random.IntN(4) > 0 {
			workers[i].kill()
			workers[i], kills = start(t, work), kills+1
			continue
		}
		check(t, workers[i].cmd.Process.Signal(syscall.SIGSTOP))
		time.Sleep(time.Duration(random.IntN(100)) * time.Millisecond)
		check(t, workers[i].cmd.Process.Signal(syscall.SIGCONT))
		stops++
	}
	for _, w := range workers {
		w.finish()
	}
	twice := 0
	for event := range l {
		n := int(l[event].handled.Load())
		if twice += n - 1; n == 0 {
			t.Fatalf("event %d is lost", event)
		}
	}
	// Only a worker that is killed or stopped between its handler and Done has its event handled again.
	if t.Logf("%d events, %d kills and %d stops; %d were handled again", events, kills, stops, twice); twice > kills+stops {
		t.Error("events were handled again for no reason")
	}
}

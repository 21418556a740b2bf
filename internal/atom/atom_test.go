package atom

import (
	"sync"
	"testing"
)

func TestEachCall(t *testing.T) {
	word := new(uint64)
	if CompareAndSwap(word, 1, 2) || !CompareAndSwap(word, 0, 1<<40) || Or(word, 1) != 1<<40 || Load(word) != 1<<40|1 {
		t.Fatalf("a call gave the wrong result, leaving %#x", *word)
	}
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			for range 100_000 {
				Add(word, 1)
			}
		})
	}
	if wg.Wait(); Load(word) != 1<<40+400_001 {
		t.Errorf("racing adds left %#x", *word)
	}
}

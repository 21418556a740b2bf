package partition

import (
	"errors"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

// Top calls emit with the k most frequent keys of the inputs and their exact
// counts: the most frequent first, and ties in byte order. The key is valid
// during the call. The k keys must fit in half of the Memory.
func Top(names []string, k uint64, o Options, emit func(key []byte, count uint64) error) error {
	if k == 0 {
		return errors.New("-n is 0; ask for at least one line")
	}
	j, err := newJob(o)
	if err != nil {
		return err
	}
	r, err := lines.Open(names, j.Input)
	if err != nil {
		return err
	}
	defer r.Close()
	best := newRanking(k, j.Memory, j.Input.TempDir)
	defer best.long.log.Close()
	words, free, err := newMemory(j.Memory - best.memory)
	if err != nil {
		return err
	}
	defer free()

	l := newLevel(j, question{rounds: 1, counting: true, answer: best.offer}, words, j.workers, mostParts)
	defer l.close()
	if err := j.readLast(r, l.take); err != nil {
		return err
	}
	if err := l.endRound(); err != nil {
		return err
	}
	if err := l.finish(); err != nil {
		return err
	}
	free()
	return best.emit(emit)
}

package shard

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strconv"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/bloom"
	"github.com/bitstore/bitstore/internal/filter/ribbon"
	"github.com/bitstore/bitstore/internal/mapped"
)

// A joiner copies shards into their places in a draft. It starts the draft when it reads the first shard.
type joiner struct {
	path  string
	plan  *Plan
	first string // the name of the first shard, which plan was read from
	draft *mapped.Draft
	seen  map[uint64]string // the name of each shard read so far, by number
	buf   []uint64
}

// Join combines shards into a filter, and publishes it at path. parts names the inputs, in any order, and Join opens
// them one at a time. An input may hold several concatenated shards.
func Join(path string, parts []string, open func(part string) (name string, r io.ReadCloser, err error)) error {
	if len(parts) == 0 {
		return mapped.Invalid(path, errors.New("there are no shards to join"))
	}
	j := &joiner{path: path, seen: map[uint64]string{}}
	defer j.close()
	for _, part := range parts {
		name, r, err := open(part)
		if err != nil {
			return err
		}
		err = j.addAll(name, r)
		_ = r.Close()
		if err != nil {
			return err
		}
	}
	if err := j.checkComplete(); err != nil {
		return mapped.WrapPath(path, err)
	}
	j.draft.Accept = bloom.Family.RefuseOverfilled
	if j.draft.Header.Layout == format.Ribbon {
		j.draft.Accept = ribbon.Family.RefuseOverfilled
	}
	return j.draft.Commit()
}

func (j *joiner) addAll(part string, stream io.Reader) error {
	r, buf := &reader{name: part, r: stream, sum: xxh3.New()}, make([]byte, headSize)
	for n := 1; ; n++ {
		r.sum.Reset()
		head, err := r.read(buf)
		if err != nil || n > 1 && len(head) == 0 {
			return err
		}
		if n > 1 {
			r.name = fmt.Sprintf("%s (piece %d)", part, n)
		}
		p, shard, err := decodeHead(head)
		if n > 1 && errors.Is(err, format.ErrWrongKind) {
			return mapped.WrapPath(part, corrupt("something other than a shard follows its end"))
		} else if err != nil {
			return r.fail(err)
		}
		if err := j.admit(r, p, shard); err != nil {
			return err
		}
		if err := j.copy(r, shard); err != nil {
			return err
		}
	}
}

// admit rejects a shard that is a duplicate, or whose settings differ from those of the earlier shards.
func (j *joiner) admit(r *reader, p *Plan, shard uint64) (err error) {
	if j.draft == nil {
		if j.draft, err = mapped.NewDraft(j.path, p.header, p.storage); err != nil {
			return err
		}
		j.plan, j.first, j.buf = p, r.name, make([]uint64, min(p.header.BodyWords(), mapped.ChunkWords))
	}
	if err := mapped.Compatible(j.first, p.settings(j.plan)...); err != nil {
		return r.fail(fmt.Errorf("%w; build every shard with the same settings", err))
	}
	if other, ok := j.seen[shard]; ok {
		return mapped.Invalid(r.name, fmt.Errorf("it is shard %d, and so is %s; give each shard once", shard, other))
	}
	j.seen[shard] = r.name
	return nil
}

// copy copies the rest of a shard into the draft. If the shard turns out to be damaged, the draft is never published.
func (j *joiner) copy(r *reader, shard uint64) error {
	from, to := j.plan.pagesOf(shard)
	for chunk := range mapped.Chunks(mapped.Only(mapped.Span{From: from * pageWords, To: to * pageWords})) {
		words := j.buf[:chunk.To-chunk.From]
		if err := r.fill(mapped.Bytes(words)); err != nil {
			return err
		}
		if err := j.draft.WriteBody(chunk.From, words); err != nil {
			return err
		}
	}
	keys, err := r.end()
	if err != nil {
		return err
	}
	if keys > math.MaxInt64-j.draft.Header.Items {
		return r.fail(corrupt("it claims more keys than a filter can count"))
	}
	j.draft.Header.Items += keys
	return nil
}

// checkComplete returns an error if any shards are missing, and names the first few.
func (j *joiner) checkComplete() error {
	const mostNamed = 8
	missing := j.plan.shards - uint64(len(j.seen))
	var named []string
	for shard := uint64(0); uint64(len(named)) < min(missing, mostNamed); shard++ {
		if _, ok := j.seen[shard]; !ok {
			named = append(named, strconv.FormatUint(shard, 10))
		}
	}
	which := "shards " + strings.Join(named, ", ") + " are"
	switch {
	case missing == 0:
		return nil
	case missing == 1:
		which = "shard " + named[0] + " is"
	case missing > mostNamed:
		which = fmt.Sprintf("shards %s and %d more are", strings.Join(named, ", "), missing-mostNamed)
	}
	return mapped.Classify(fs.ErrInvalid, fmt.Errorf("%s missing; give all %d, those without keys too", which, j.plan.shards))
}

func (j *joiner) close() {
	if j.draft != nil {
		j.draft.Close()
	}
}

package bloomfile

import (
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// Has reports whether key may have been added. False is certain.
func (c *core) Has(key []byte) (found bool, err error) {
	if !c.direct {
		return c.hasIndirect(key, false)
	}
	return c.hasAt(c.probe.Locate(key))
}

// hasAt is apart from Has so that the key's line is loading before any of this
// starts. It is written for the fewest instructions, which decide how much of
// the next call's wait for memory overlaps this one's.
func (c *core) hasAt(spot probe.Spot) (found bool, err error) {
	call, refused := c.file.Enter()
	if refused != nil {
		return false, refused
	}
	done := false
	defer func() {
		if !done {
			err = c.file.Rescue(call, recover())
		}
	}()
	present := c.probe.Has(spot)
	if changed := c.file.Check(); changed != nil {
		present, err = false, changed
	}
	found, done = present, true
	c.file.Done(call)
	return found, err
}

// HasString is Has for text, which the file's key form turns into the key.
func (c *core) HasString(key string) (found bool, err error) {
	if c.keys.form == Text {
		return c.Has(mapped.StringBytes(key))
	}
	return c.hasIndirect(mapped.StringBytes(key), true)
}

func (c *core) hasIndirect(key []byte, text bool) (found bool, err error) {
	key, held, err := c.keys.convert(key, text)
	if err != nil {
		return false, err
	}
	defer held.release()
	err = c.file.Read(func() error {
		if c.lines {
			found = c.probe.Has(c.probe.Locate(key))
		} else {
			found = c.least(key) > 0
		}
		found = found && !c.excepted(key)
		return nil
	})
	return found && err == nil, err
}

// HasMany stores in found[i] what Has would say of keys[i]. It is several times
// as fast as a loop, since its waits for memory and for the disk overlap.
func (c *core) HasMany(keys [][]byte, found []bool) error {
	return c.hasMany(batch{keys: keys}, found)
}

// HasManyStrings is HasMany for text.
func (c *core) HasManyStrings(keys []string, found []bool) error {
	return c.hasMany(batch{texts: keys}, found)
}

func (c *core) hasMany(b batch, found []bool) error {
	return c.each(b, len(found), reading, func(at int, keys [][]byte) {
		found := found[at : at+len(keys)]
		if c.lines {
			c.probe.HasMany(keys, found)
		} else {
			c.eachCells(keys, func(i int, cells []uint64) { found[i] = c.leastOf(cells) > 0 })
		}
		if len(c.allow) > 0 {
			for i, key := range keys {
				found[i] = found[i] && !c.excepted(key)
			}
		}
	})
}

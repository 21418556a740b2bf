package bloomfile

import "github.com/bitstore/bitstore/internal/mapped"

// Has reports whether key may have been added. False is certain.
func (c *handle) Has(key []byte) (found bool, err error) {
	if !c.fastPath {
		return c.hasIndirect(key, false)
	}
	// The key's line loads while the guard goes up. The rest is written for the
	// fewest instructions, which decide how much of the next call's wait for
	// memory overlaps this one's.
	spot := c.probe.Locate(key)
	call, refused := c.file.Enter()
	if refused != nil {
		return false, refused
	}
	done := false
	defer func() {
		if !done {
			c.file.RecoverFault(call, recover(), &err)
		}
	}()
	present := c.probe.Has(spot)
	if changed := c.file.Check(); changed != nil {
		return false, changed
	}
	done = true
	c.file.Done(call)
	return present, nil
}

// HasString is Has for text, which the file's key form turns into the key.
func (c *handle) HasString(key string) (found bool, err error) {
	if c.keys.form == Text {
		return c.Has(mapped.StringBytes(key))
	}
	return c.hasIndirect(mapped.StringBytes(key), true)
}

func (c *handle) hasIndirect(key []byte, text bool) (found bool, err error) {
	key, held, err := c.keys.convert(key, text)
	if err != nil {
		return false, err
	}
	defer held.release()
	err = c.file.Read(func() error {
		if c.pagedBits {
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
func (c *handle) HasMany(keys [][]byte, found []bool) error {
	return c.hasMany(batch{keys: keys}, found)
}

// HasManyStrings is HasMany for text.
func (c *handle) HasManyStrings(keys []string, found []bool) error {
	return c.hasMany(batch{texts: keys}, found)
}

func (c *handle) hasMany(b batch, found []bool) error {
	return c.each(b, len(found), reading, func(at int, keys [][]byte) {
		found := found[at : at+len(keys)]
		if c.pagedBits {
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

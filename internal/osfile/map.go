package osfile

// MapPrivate returns size bytes of zeros outside the Go heap.
func MapPrivate(size int) (data []byte, err error) {
	err = intercepted(OpMapPrivate, "", func() (err error) {
		data, err = mapPrivate(size)
		return err
	})
	return data, err
}

// FreePrivate gives back all that [MapPrivate] returned.
func FreePrivate(data []byte) { _ = freePrivate(data) }

// Protect returns once no core can write to data any more, or again can.
func Protect(data []byte, writable bool) error {
	return intercepted(OpProtect, "", func() error { return protect(data, writable) })
}

// FlushMap hands a mapping's dirty pages to the file, ahead of a [Sync].
func FlushMap(data []byte) error {
	return intercepted(OpFlushMap, "", func() error { return flushMap(data) })
}

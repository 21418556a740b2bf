package osfile

// MapPrivate returns size bytes of zeros outside the Go heap.
func MapPrivate(size int) (data []byte, err error) {
	err = intercepted(OpMapPrivate, "", func() (err error) {
		data, err = mapPrivate(size)
		return err
	})
	return data, err
}

// FreePrivate frees data, which must be the whole of a slice from [MapPrivate].
func FreePrivate(data []byte) { _ = freePrivate(data) }

// Protect makes data read-only or writable. When it returns, the change is in effect on every core.
func Protect(data []byte, writable bool) error {
	return intercepted(OpProtect, "", func() error { return protect(data, writable) })
}

// FlushMap writes a mapping's dirty pages to the file. Call it before [Sync].
func FlushMap(data []byte) error {
	return intercepted(OpFlushMap, "", func() error { return flushMap(data) })
}

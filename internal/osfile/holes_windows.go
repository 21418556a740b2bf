package osfile

import (
	"errors"
	"os"
	"slices"
	"unsafe"

	"golang.org/x/sys/windows"
)

// skipsHoles reports whether a scan may skip the holes that the system reports for file. Windows does not promise
// that a page written through a mapping counts as data before it reaches the disk. So only a sealed file, whose pages
// are all on disk, qualifies.
func skipsHoles(file *os.File, sealed bool) bool {
	var name [windows.MAX_PATH + 1]uint16
	return sealed && withHandle(OpStatFS, file, func(h windows.Handle) error {
		return windows.GetVolumeInformationByHandle(h, nil, 0, nil, nil, nil, &name[0], uint32(len(name)))
	}) == nil && slices.Contains([]string{"NTFS", "ReFS"}, windows.UTF16ToString(name[:]))
}

// nextData returns the first run of data from offset up to limit. If there is none, both ends are limit.
func nextData(file *os.File, offset, limit int64) run {
	type byteRange struct{ offset, length int64 } // FILE_ALLOCATED_RANGE_BUFFER
	const rangeSize = uint32(unsafe.Sizeof(byteRange{}))
	var (
		asked = byteRange{offset, limit - offset}
		first byteRange
		got   uint32
	)
	err := withHandle(OpSeek, file, func(h windows.Handle) error {
		return windows.DeviceIoControl(h, windows.FSCTL_QUERY_ALLOCATED_RANGES,
			(*byte)(unsafe.Pointer(&asked)), rangeSize, (*byte)(unsafe.Pointer(&first)), rangeSize, &got, nil)
	})
	r := run{max(first.offset, offset), first.offset + first.length}
	switch {
	case err == nil && got == 0:
		return run{limit, limit}
	case err != nil && !errors.Is(err, windows.ERROR_MORE_DATA), got != rangeSize, r.to <= r.from:
		return run{offset, limit}
	}
	return r
}

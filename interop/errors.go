package interop

import (
	"fmt"

	"github.com/bitstore/bitstore/format"
)

// versionError matches format.ErrVersion, but has its own message, because the message of
// ErrVersion says that bitstore wrote the file.
type versionError string

func (e versionError) Error() string { return string(e) }
func (e versionError) Unwrap() error { return format.ErrVersion }

var errTrailing = corrupt("unexpected trailing bytes follow its end")

func corrupt(why string) error { return fmt.Errorf("%w: %s", format.ErrCorrupt, why) }

func badConfig(why string) error { return fmt.Errorf("%w: %s", format.ErrBadConfig, why) }

func cutShort(how string) error { return corrupt("cut short: " + how) }

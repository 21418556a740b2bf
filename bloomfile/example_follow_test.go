//go:build unix

package bloomfile_test

import (
	"fmt"
	"log"

	"github.com/bitstore/bitstore/bloomfile"
)

// A list of breached passwords is published as lines that hold a SHA-1 hash and a count. With the
// SHA1 key form, the publisher adds those lines as they are, and the service looks up the digest of
// a password. The service follows the path, so it picks up a new version without a restart.
func ExampleFollow_breachedPasswords() {
	path, remove := scratchPath("breached.bits")
	defer remove()
	publish := func(lines ...string) error {
		b, err := bloomfile.NewBuilder(path, bloomfile.Config{Capacity: 1000, FPRate: 1e-6, Keys: bloomfile.SHA1})
		if err != nil {
			return err
		}
		defer b.Close()
		if err := b.AddManyStrings(lines); err != nil {
			return err
		}
		return b.Commit()
	}
	const (
		password = "5BAA61E4C9B93F3F0682250B6CF8331B7EE68FD8:52256179"
		letmein  = "B7A875FC1EA228B9061041B7CEC4BD3C52AB3CE3:1406394"
	)
	if err := publish(password); err != nil {
		log.Fatal(err)
	}

	breached, err := bloomfile.Follow(path, bloomfile.OnReload(func(err error) {
		if err != nil {
			log.Print("still serving the last good list: ", err)
		}
	}))
	if err != nil {
		log.Fatal(err)
	}
	defer breached.Close()
	report := func(password string) {
		digest, err := bloomfile.SHA1.AppendSum(nil, []byte(password))
		if err != nil {
			log.Fatal(err)
		}
		found, err := breached.Has(digest)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(password, "is breached:", found)
	}
	report("password")
	report("letmein")

	if err := publish(password, letmein); err != nil {
		log.Fatal(err)
	}
	if err := breached.Reload(); err != nil { // or wait a second
		log.Fatal(err)
	}
	report("letmein")
	// Output:
	// password is breached: true
	// letmein is breached: false
	// letmein is breached: true
}

package interop_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/interop"
	"github.com/bitstore/bitstore/mmbits"
)

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// tempPath returns a path in a new folder, and a function that removes the folder.
func tempPath() (path string, remove func()) {
	dir, err := os.MkdirTemp("", "example")
	must(err)
	return filepath.Join(dir, "example.bits"), func() { _ = os.RemoveAll(dir) }
}

func ExampleImport() {
	path, remove := tempPath()
	defer remove()

	// Redis has these bytes after SETBIT days 0 1 and SETBIT days 9 1.
	r := strings.NewReader("\x80\x40")
	err := interop.Import(path, r, interop.Redis, interop.Config{})
	must(err)

	days, err := mmbits.Open(path)
	must(err)
	defer days.Close()
	for day, err := range days.All() {
		must(err)
		fmt.Println(day)
	}
	// Output:
	// 0
	// 9
}

// A filter that will be exported to another tool must be built with that tool's layout.
func ExampleExport() {
	path, remove := tempPath()
	defer remove()
	b, err := bloomfile.NewBuilder(path, bloomfile.Config{Capacity: 1000, FPRate: 0.01, Layout: format.Guava})
	must(err)
	defer b.Close()
	must(b.AddString("ann"))
	must(b.Commit())

	var out bytes.Buffer // for Java's BloomFilter.readFrom
	err = interop.Export(&out, path, interop.Guava)
	must(err)

	fmt.Println(interop.Detect(bytes.NewReader(out.Bytes()), int64(out.Len())))
	// Output: guava true
}

func ExampleInstall() {
	// The publisher builds a file, and compresses it.
	published, remove := tempPath()
	defer remove()
	b, err := bloomfile.NewBuilder(published, bloomfile.Config{Capacity: 1000, FPRate: 0.01})
	must(err)
	defer b.Close()
	must(b.AddString("bad.example"))
	must(b.Commit())
	file, err := os.ReadFile(published)
	must(err)
	var download bytes.Buffer
	z := gzip.NewWriter(&download)
	_, err = z.Write(file)
	must(errors.Join(err, z.Close()))

	// The consumer installs it from any reader, such as the Body of an http.Response.
	path, remove := tempPath()
	defer remove()
	err = interop.Install(path, &download, interop.InstallConfig{})
	must(err)

	// A failed download leaves the installed file unchanged.
	fmt.Println(interop.Install(path, strings.NewReader("<html>Not Found</html>"), interop.InstallConfig{}))

	// A service follows the path, and can apply its own check to each new version.
	accept := bloomfile.Accept(func(old, next bloomfile.Stats) error {
		if next.Keys != old.Keys || next.EstimatedItems < old.EstimatedItems/2 {
			return errors.New("wrong key form, or too few keys")
		}
		return nil
	})
	blocked, err := bloomfile.Follow(path, accept)
	must(err)
	defer blocked.Close()
	fmt.Println(blocked.HasString("bad.example"))
	// Output:
	// input: not a bitstore file: it is an HTML or XML page; the download failed; check its address
	// true <nil>
}

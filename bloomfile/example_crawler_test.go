package bloomfile_test

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/bitstore/bitstore/bloomfile"
)

// crawl is one worker process. It prints the pages that it fetches.
func crawl(path string, links []string) error {
	seen, err := bloomfile.OpenOrCreate(path, bloomfile.Config{Capacity: 1_000_000, FPRate: 1e-6})
	if err != nil {
		return err
	}
	defer seen.Close()
	for _, link := range links {
		mine, err := seen.AddString(link)
		if err != nil {
			return err
		}
		if mine { // Only one worker is told that a URL is new.
			fmt.Println(link)
		}
	}
	return seen.Sync()
}

// The workers are copies of this program. An environment variable marks a process as a worker.
func init() {
	if path := os.Getenv("CRAWLER_SEEN_SET"); path != "" {
		if err := crawl(path, os.Args[1:]); err != nil {
			log.Fatal(err)
		}
		os.Exit(0)
	}
}

// The worker processes of a crawler share one set of visited URLs. They start together and find the
// same links, but each page is fetched by only one of them.
func Example_crawler() {
	path, remove := scratchPath("seen.bits")
	defer remove()
	self, err := os.Executable()
	if err != nil {
		log.Fatal(err)
	}

	workers := []*exec.Cmd{
		exec.Command(self, "example.com/", "example.com/a", "example.com/b"),
		exec.Command(self, "example.com/", "example.com/b", "example.com/c"),
		exec.Command(self, "example.com/c", "example.com/a", "example.com/"),
	}
	outputs := make([]bytes.Buffer, len(workers))
	for i, worker := range workers {
		worker.Env = append(os.Environ(), "CRAWLER_SEEN_SET="+path)
		worker.Stdout = &outputs[i]
		if err := worker.Start(); err != nil {
			log.Fatal(err)
		}
	}
	var fetched []string
	for i, worker := range workers {
		if err := worker.Wait(); err != nil {
			log.Fatal(err)
		}
		fetched = append(fetched, strings.Fields(outputs[i].String())...)
	}
	slices.Sort(fetched)
	fmt.Println(fetched)
	// Output: [example.com/ example.com/a example.com/b example.com/c]
}

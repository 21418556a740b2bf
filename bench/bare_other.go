//go:build !(linux && amd64)

package main

import "fmt"

func withBareRead(string, func(side) error) error {
	return fmt.Errorf("%w: the bare read is written for linux/amd64", errSkip)
}

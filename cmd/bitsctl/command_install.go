package main

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/interop"
)

func newInstallCommand() *cobra.Command {
	var c interop.InstallConfig
	cmd := &cobra.Command{
		Use:   "install FILE [SOURCE]",
		Short: "Check a downloaded file, and put it in place",
		Long: `Read a sealed file from SOURCE, or from standard input, verify every byte, and
rename it into place as FILE. SOURCE may be compressed with gzip, zstd, xz,
bzip2 or zip. Blocks of zeros in the installed file use no disk space.

After any error, the old FILE is unchanged. Unless you give --force, it is an
error if the new file has a different kind or key form than the old one, or
fewer than half as many keys.`,
		Example: `  curl -f https://example.com/blocked.bits.zst | bitsctl install blocked.bits
  bitsctl install blocked.bits download.zst --sha256 "$digest"`,
		Args: wantArgs(1, 2),
		RunE: func(_ *cobra.Command, args []string) error { return install(args[0], append(args, "-")[1], c) },
	}
	cmd.Flags().Var((*digestFlag)(&c.SHA256), "sha256", "the SHA-256 digest, in `HEX`, that SOURCE must have before decompression")
	cmd.Flags().BoolVar(&c.Force, "force", false, "accept a file that has a different kind or key form, or fewer than half as many keys")
	return cmd
}

func install(path, source string, c interop.InstallConfig) error {
	if err := checkOutput(path); err != nil {
		return err
	}
	in, err := openBinary(source, "install FILE SOURCE")
	if err != nil {
		return err
	}
	defer in.Close()
	counted, total := &countingInput{binaryInput: in}, int64(-1)
	if info, err := in.Stat(); err == nil && info.Mode().IsRegular() {
		total = info.Size()
	}
	err = replace(path, "", func() error {
		defer terminal.ShowProgress("installing", func() (int64, int64) { return counted.done.Load(), total })()
		return interop.Install(path, counted, c)
	})
	if errors.Is(err, format.ErrIncompatible) {
		return fmt.Errorf("%w; to install it all the same, give --force", err)
	}
	return err
}

// A binaryInput is a file or standard input, with the name that error messages should use for it.
type binaryInput struct {
	*os.File
	name string
}

func (in binaryInput) Name() string { return in.name }

// openBinary opens an input that is not text. usage shows the order of the command's arguments.
func openBinary(path, usage string) (binaryInput, error) {
	switch {
	case path == "":
		return binaryInput{}, errEmptyName
	case path == "-" && terminal.Is(os.Stdin):
		return binaryInput{}, fmt.Errorf("standard input is a terminal; pipe the file in, or give its path: %s", usage)
	case path == "-":
		return binaryInput{os.Stdin, "standard input"}, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return binaryInput{}, fmt.Errorf("%s: %w; the order is: %s", path, cause(err), usage)
	}
	return binaryInput{file, path}, nil
}

type countingInput struct {
	binaryInput
	done atomic.Int64
}

func (in *countingInput) Read(p []byte) (int, error) {
	n, err := in.File.Read(p)
	in.done.Add(int64(n))
	return n, err
}

// A digestFlag is a SHA-256 digest that is given in hex.
type digestFlag []byte

func (f *digestFlag) Type() string   { return "HEX" }
func (f *digestFlag) String() string { return hex.EncodeToString(*f) }

func (f *digestFlag) Set(text string) (err error) {
	if *f, err = hex.DecodeString(text); err != nil || len(*f) != sha256.Size {
		return errors.New("give the 64 hex digits that sha256sum prints")
	}
	return nil
}

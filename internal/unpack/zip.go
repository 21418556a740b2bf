package unpack

import (
	"archive/zip"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/bitstore/bitstore/internal/spill"
)

func openZip(r *Reader) (io.Reader, error) {
	whole := r.opts.Whole
	if whole == nil {
		var err error
		if whole, err = r.copyToDisk(); err != nil {
			return nil, err
		}
	}
	whole, err := onlyArchive(whole)
	if err != nil {
		return nil, err
	}
	// The archive's list of files is held in memory, so limit how much of it is read.
	const longestList = 4 << 20
	archive := &limitedReaderAt{r: whole, left: longestList}
	z, err := zip.NewReader(archive, whole.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // The names are not used as paths.
		return nil, err
	}
	archive.left = math.MaxInt64
	file, err := onlyFile(z.File)
	if err != nil {
		return nil, finalError{err}
	}
	const methodBzip2 = 12
	z.RegisterDecompressor(zip.Deflate, flate.NewReader)
	z.RegisterDecompressor(methodBzip2, func(r io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(r)) })
	plain, err := file.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, finalError{fmt.Errorf("is a zip archive of compression method %d, which cannot be read here; pipe it in through unzip -p or 7z x -so", file.Method)}
	}
	return plain, err
}

// onlyFile returns the archive's single file, ignoring folders and the metadata that macOS adds.
func onlyFile(entries []*zip.File) (*zip.File, error) {
	var files []*zip.File
	for _, f := range entries {
		name := strings.ReplaceAll(f.Name, `\`, "/") // Some Windows programs write backslashes.
		isFolder := strings.HasSuffix(f.Name, "/") || strings.HasSuffix(name, "/") && f.UncompressedSize64 == 0
		switch {
		case f.Name == "[Content_Types].xml", f.Name == "mimetype" && len(entries) > 1:
			return nil, errors.New("is a spreadsheet or another office document; save it as CSV")
		case !isFolder && !strings.HasPrefix(name, "__MACOSX/") && path.Base(name) != ".DS_Store":
			files = append(files, f)
		}
	}
	const encrypted = 1
	switch {
	case len(files) == 0:
		return nil, errors.New("is a zip archive with no file in it")
	case len(files) > 1:
		return nil, fmt.Errorf("is a zip archive of %d files, the first two %.80q and %.80q; %s", len(files), files[0].Name, files[1].Name, pickOne)
	case files[0].Flags&encrypted != 0:
		return nil, errors.New("is an encrypted zip archive; pipe it in through unzip -p")
	}
	return files[0], nil
}

const pickOne = "pipe in the one that you mean through unzip -p"

// A limitedReaderAt fails once more than a set number of bytes have been requested.
type limitedReaderAt struct {
	r    io.ReaderAt
	left int64
}

func (l *limitedReaderAt) ReadAt(p []byte, at int64) (int, error) {
	if l.left -= int64(len(p)); l.left < 0 {
		return 0, finalError{errors.New("is a zip archive of very many files; " + pickOne)}
	}
	n, err := l.r.ReadAt(p, at)
	if err != nil && !isEnd(err) {
		err = finalError{err}
	}
	return n, err
}

// copyToDisk reads the rest of the stream into a temporary file.
func (r *Reader) copyToDisk() (*io.SectionReader, error) {
	c, err := spill.NewCopy(r.opts.TempDir)
	if err == nil {
		r.copies = append(r.copies, c)
		_, err = io.Copy(c, r.Sniffer)
	}
	if err != nil {
		return nil, finalError{err}
	}
	return c.Section(), nil
}

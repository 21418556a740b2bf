package format

import (
	"bytes"
	"crypto/fips140"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/crypto/md4" //nolint:staticcheck // NTLM is defined by MD4
)

// appendDigest parses a digest of the named algorithm, which must have want hex digits.
func appendDigest(dst, text []byte, name string, want int) ([]byte, error) {
	// Nearly every line of a large list is the digest alone, or with a count.
	if len(text) == want || len(text) > want && isCount(text[want:]) {
		if out, err := hex.AppendDecode(dst, text[:want]); err == nil {
			return out, nil
		}
	}
	digits, tag := findDigest(text)
	switch n := len(digits); {
	case tag != "" && plainTag(tag) != name:
		return dst, fmt.Errorf("a digest that is marked as another algorithm's, where %s is needed", name)
	case n == want:
		return hex.AppendDecode(dst, digits)
	case isRangeSuffix(n):
		return dst, rangeSuffixError(n)
	case digestsOfLength[n] != "":
		return dst, fmt.Errorf("a digest of %d hex digits, as from %s, where %s has %d", n, digestsOfLength[n], name, want)
	}
	return dst, fmt.Errorf("not a digest: %s has %d hex digits", name, want)
}

// digestsOfLength names the usual algorithms by their number of hex digits.
var digestsOfLength = map[int]string{32: "md5 or ntlm", 40: "sha1", 56: "sha224", 64: "sha256", 96: "sha384", 128: "sha512"}

// findDigest returns the hex digits of "DIGEST", "DIGEST:count", "DIGEST  file"
// or "TAG (file) = DIGEST", and nil for any other text.
func findDigest(text []byte) (digits []byte, tag string) {
	// A leading backslash means that the file name contains escapes.
	text = bytes.TrimPrefix(trimBlanks(text), []byte(`\`))
	before, _, tagged := bytes.Cut(text, []byte("("))
	before = trimBlanks(before)
	digits, rest := cutHex(text)
	switch {
	case len(rest) == 0 || isCount(rest):
		return digits, ""
	case isBlank(rest[0]):
		return digits, ""
	case !tagged || bytes.ContainsAny(before, " \t"):
		return nil, ""
	}
	// OpenSSL prints no space before the parenthesis or the equals sign.
	i := bytes.LastIndexByte(text, '=')
	if i < 0 || !bytes.HasSuffix(trimBlanks(text[:i]), []byte(")")) {
		return nil, ""
	}
	if digits, rest = cutHex(trimBlanks(text[i+1:])); len(rest) > 0 || len(digits) == 0 {
		return nil, ""
	}
	return digits, string(before)
}

// plainTag converts an algorithm tag such as "SHA2-256" to the name of its key form.
func plainTag(tag string) string {
	return strings.NewReplacer("sha2-", "sha", "sha-", "sha").Replace(strings.ToLower(tag))
}

// cutHex splits text after its leading hex digits.
func cutHex(text []byte) (digits, rest []byte) {
	n := 0
	for n < len(text) && (text[n]-'0' < 10 || text[n]|0x20-'a' < 6) {
		n++
	}
	return text[:n], text[n:]
}

// isCount reports whether text is a colon and decimal digits.
func isCount(text []byte) bool {
	if len(text) < 2 || text[0] != ':' {
		return false
	}
	for _, c := range text[1:] {
		if c-'0' >= 10 {
			return false
		}
	}
	return true
}

// isRangeSuffix reports whether digits is the length of a SHA-1 or NTLM digest without its first
// five hex digits, as a range API returns it.
func isRangeSuffix(digits int) bool { return digits == 35 || digits == 27 }

func rangeSuffixError(digits int) error {
	return fmt.Errorf("%d hex digits, as in the suffix files of a range API; put each file's 5-digit prefix before its lines", digits)
}

// The standard library panics if MD5 or SHA-1 is used in FIPS 140-only mode.
var errFIPS = errors.New("not hashed, since MD5 and SHA-1 are refused under GODEBUG=fips140=only")

func sumMD5(dst, data []byte) ([]byte, error) {
	if fips140.Enforced() {
		return dst, errFIPS
	}
	sum := md5.Sum(data)
	return append(dst, sum[:]...), nil
}

func sumSHA1(dst, data []byte) ([]byte, error) {
	if fips140.Enforced() {
		return dst, errFIPS
	}
	sum := sha1.Sum(data)
	return append(dst, sum[:]...), nil
}

func sumSHA256(dst, data []byte) ([]byte, error) {
	sum := sha256.Sum256(data)
	return append(dst, sum[:]...), nil
}

func sumNTLM(dst, data []byte) ([]byte, error) {
	// Convert the password in a separate buffer, so that no part of it is left in dst.
	wide, err := appendUTF16(make([]byte, 0, 2*len(data)), data)
	if err != nil {
		return dst, err
	}
	h := md4.New()
	_, _ = h.Write(wide) // It cannot fail.
	return h.Sum(dst), nil
}

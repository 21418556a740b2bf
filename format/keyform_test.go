package format

import (
	"encoding/hex"
	"strings"
	"testing"
)

// The digests of "password".
const (
	md5Hex    = "5f4dcc3b5aa765d61d8327deb882cf99"
	sha1Hex   = "5baa61e4c9b93f3f0682250b6cf8331b7ee68fd8"
	sha256Hex = "5e884898da28047151d0e56f8dc6292773603d0d6aabbdd62a11ef721d1542d8"
	ntlmHex   = "8846f7eaee8fb117ad06bdd830b7586c"
)

type keyCase struct {
	form       KeyForm
	text, want string // want is hex, or "!" and part of the error
}

func checkKeys(t *testing.T, call func(KeyForm, []byte, []byte) ([]byte, error), cases []keyCase) {
	t.Helper()
	for _, c := range cases {
		key, err := call(c.form, []byte{0xee}, []byte(c.text))
		want, says, _ := strings.Cut(c.want, "!")
		if hex.EncodeToString(key) != "ee"+want || (err == nil) != (says == "") || err != nil && !strings.Contains(err.Error(), says) {
			t.Errorf("%v of %q = %x, %v; want %s", c.form, c.text, key, err, c.want)
		}
	}
}

func TestDigestsAndUnsignedKeys(t *testing.T) {
	checkKeys(t, KeyForm.AppendKey, []keyCase{
		{Uint64LE, "18446744073709551615", "ffffffffffffffff"},
		{Uint64LE, " +0258\t", "0201000000000000"},
		{Uint64LE, "-0", "0000000000000000"},
		{Uint64LE, "18446744073709551616", "!out of range"},
		{Uint64LE, "-1", "!out of range"},
		{Uint64LE, "-+1", "!not a whole number"},
		{Hex, " 00fF\t", "00ff"},
		{Hex, " ", "!not a hex digit"},
		{Hex, sha1Hex[5:] + ":3", "!range API"},
		{Hex, ntlmHex[5:], "!range API"},
		{SHA1, sha1Hex, sha1Hex},
		{SHA1, " " + strings.ToUpper(sha1Hex) + ":52256179 ", sha1Hex},
		{SHA1, sha1Hex + "  a (1) = 00.txt", sha1Hex},
		{SHA1, sha1Hex + " *a.iso", sha1Hex},
		{SHA1, `\` + sha1Hex + `  a\nb`, sha1Hex},
		{SHA1, "SHA1 (a) = b) = " + sha1Hex, sha1Hex},
		{SHA1, `\SHA1 (a\\b) = ` + sha1Hex, sha1Hex},
		{SHA256, "SHA2-256(stdin)= " + sha256Hex, sha256Hex},
		{MD5, "MD5 (a) = " + md5Hex, md5Hex},
		{NTLM, ntlmHex + ":1", ntlmHex},
		{NTLM, "MD5 (a) = " + md5Hex, "!another algorithm"},
		{SHA256, "SHA3-256 (a) = " + sha256Hex, "!another algorithm"},
		{NTLM, md5Hex + ":" + ntlmHex, "!not a digest"},
		{SHA1, "123456", "!not a digest: sha1 has 40"},
		{SHA1, "", "!not a digest"},
		{SHA1, sha1Hex + "0", "!not a digest"},
		{SHA1, sha1Hex + ":", "!not a digest"},
		{SHA1, md5Hex, "!as from md5 or ntlm"},
		{SHA1, sha256Hex + "  a", "!as from sha256"},
		{SHA1, sha1Hex[5:] + ":3", "!range API"},
		{200, "a", "!not a key form of filters"},
	})
}

func TestAppendSum(t *testing.T) {
	checkKeys(t, KeyForm.AppendSum, []keyCase{
		{MD5, "password", md5Hex},
		{SHA1, "password", sha1Hex},
		{SHA256, "password", sha256Hex},
		{NTLM, "password", ntlmHex},
		{NTLM, "\xff", "!not valid UTF-8"},
		{Hex, "password", "!names no hash algorithm"},
	})
	for form := range KeyForm(255) {
		if sum, _ := form.AppendSum(nil, nil); len(sum) != form.KeySize() {
			t.Errorf("%v: a digest has %d bytes, and KeySize is %d", form, len(sum), form.KeySize())
		}
	}
}

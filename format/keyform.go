package format

import "fmt"

// KeyForm says how text becomes a key. A file records it, so that its builder
// and its readers cannot disagree.
type KeyForm uint8

// The key forms. Lower, Upper and Domain apply in every call, and under IP a []byte is an
// address. The other forms of a filter apply to strings only: a []byte is taken to be the key already.
//
// The text of a digest is hex of exactly its length, in either case: alone,
// before a colon and a count, or in a line as sha1sum and its kin print it.
const (
	Text     KeyForm = 0  // the bytes as they are
	Lower    KeyForm = 1  // ASCII letters folded to lower case
	Upper    KeyForm = 2  // ASCII letters folded to upper case
	Hex      KeyForm = 3  // hexadecimal digits of either case, decoded
	Int32LE  KeyForm = 4  // a decimal int32, as 4 little-endian bytes
	Int64LE  KeyForm = 5  // a decimal int64, as 8 little-endian bytes
	UTF16LE  KeyForm = 6  // UTF-8 text, as little-endian UTF-16
	Uint64LE KeyForm = 7  // a decimal uint64, as 8 little-endian bytes
	MD5      KeyForm = 8  // an MD5 digest, as 16 bytes
	SHA1     KeyForm = 9  // a SHA-1 digest, as 20 bytes
	SHA256   KeyForm = 10 // a SHA-256 digest, as 32 bytes
	NTLM     KeyForm = 11 // a Windows password hash (MD4 of UTF-16LE), as 16 bytes
	Domain   KeyForm = 12 // a domain name, which covers the names below it
	IP       KeyForm = 13 // an IPv4 or IPv6 prefix, which covers the addresses in it

	Decimal KeyForm = 16 // bitmaps and counter maps: decimal integers
	IPv4    KeyForm = 17 // bitmaps and counter maps: dotted addresses
)

// A keyFormSpec describes one key form.
type keyFormSpec struct {
	name   string
	syntax keySyntax
	size   int                                    // of a digest, in bytes
	sum    func(dst, data []byte) ([]byte, error) // makes a digest
}

// A keySyntax picks a parser. It is not a function, since a key that is passed
// to a function value escapes, and lookups would allocate.
type keySyntax uint8

const (
	notOfFilters keySyntax = iota
	asIs
	lowerCase
	upperCase
	hexDigits
	signed32
	signed64
	unsigned64
	wideText
	digestLine
	domainName
	addressPrefix
)

var keyForms = [...]keyFormSpec{
	Text:     {name: "text", syntax: asIs},
	Lower:    {name: "lower", syntax: lowerCase},
	Upper:    {name: "upper", syntax: upperCase},
	Hex:      {name: "hex", syntax: hexDigits},
	Int32LE:  {name: "int32le", syntax: signed32},
	Int64LE:  {name: "int64le", syntax: signed64},
	UTF16LE:  {name: "utf16le", syntax: wideText},
	Uint64LE: {name: "uint64le", syntax: unsigned64},
	MD5:      {name: "md5", syntax: digestLine, size: 16, sum: sumMD5},
	SHA1:     {name: "sha1", syntax: digestLine, size: 20, sum: sumSHA1},
	SHA256:   {name: "sha256", syntax: digestLine, size: 32, sum: sumSHA256},
	NTLM:     {name: "ntlm", syntax: digestLine, size: 16, sum: sumNTLM},
	Domain:   {name: "domain", syntax: domainName},
	IP:       {name: "ip", syntax: addressPrefix},
	Decimal:  {name: "decimal", syntax: notOfFilters},
	IPv4:     {name: "ipv4", syntax: notOfFilters},
}

var keyFormNames = func() (names []string) {
	for _, form := range keyForms {
		names = append(names, form.name)
	}
	return names
}()

// spec returns the form's row, which is empty if the form is unknown.
func (f KeyForm) spec() *keyFormSpec {
	if int(f) >= len(keyForms) {
		return &unknownKeyForm
	}
	return &keyForms[f]
}

var unknownKeyForm keyFormSpec

// String returns the key form's name, such as "text".
func (f KeyForm) String() string { return nameOf(keyFormNames, uint8(f)) }

// MarshalText returns the key form's name.
func (f KeyForm) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText sets f to the key form of that name.
func (f *KeyForm) UnmarshalText(name []byte) error {
	return parseName((*uint8)(f), "key form", keyFormNames, name)
}

// KeySize returns the length in bytes that every key of a digest form has, and
// 0 for the other forms.
func (f KeyForm) KeySize() int { return f.spec().size }

// AppendKey appends to dst the filter key that text stands for. On an error,
// which gives the cause but does not quote text, it returns dst as it was.
// Under [IP], a block that is stored as several keys is an error.
func (f KeyForm) AppendKey(dst, text []byte) ([]byte, error) {
	switch form := f.spec(); form.syntax {
	case asIs:
		return append(dst, text...), nil
	case lowerCase:
		return appendFolded(dst, text, 'A'), nil
	case upperCase:
		return appendFolded(dst, text, 'a'), nil
	case hexDigits:
		return appendHex(dst, text)
	case signed32:
		return appendInt(dst, text, 32)
	case signed64:
		return appendInt(dst, text, 64)
	case unsigned64:
		return appendUint64(dst, text)
	case wideText:
		return appendUTF16(dst, text)
	case digestLine:
		return appendDigest(dst, text, form.name, 2*form.size)
	case domainName:
		return appendDomain(dst, text)
	case addressPrefix:
		return appendPrefix(dst, text)
	case notOfFilters:
	}
	return dst, fmt.Errorf("%v is not a key form of filters", f)
}

// AppendSum hashes data, such as a password, with the algorithm of a digest
// form, and appends the key to dst. NTLM takes data to be UTF-8. On an error it
// returns dst as it was.
func (f KeyForm) AppendSum(dst, data []byte) ([]byte, error) {
	if sum := f.spec().sum; sum != nil {
		return sum(dst, data)
	}
	return dst, fmt.Errorf("the key form %v names no hash algorithm", f)
}

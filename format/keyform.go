package format

import "fmt"

// KeyForm selects how text is converted to a key. It is recorded in the file, so that the file's
// builder and its readers always agree.
type KeyForm uint8

// The key forms. Lower, Upper and Domain apply to every call, and with IP a []byte is an address.
// The other forms of filters convert only strings: a []byte is used as the key without conversion.
//
// The text of a digest is hex digits of either case, of exactly the digest's length. The digits may
// stand alone, be followed by a colon and a count, or be part of a line printed by sha1sum or a
// similar tool.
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
	Domain   KeyForm = 12 // a domain name, which also matches its subdomains
	IP       KeyForm = 13 // an IPv4 or IPv6 prefix, which matches every address in it

	Decimal KeyForm = 16 // bitmaps and counter maps: decimal integers
	IPv4    KeyForm = 17 // bitmaps and counter maps: dotted addresses
)

// A keyFormSpec describes one key form.
type keyFormSpec struct {
	name   string
	syntax keySyntax
	size   int                                    // of a digest, in bytes
	sum    func(dst, data []byte) ([]byte, error) // computes a digest
}

// A keySyntax selects a parser. It is not a function value, because a key that is passed to a
// function value escapes to the heap, and lookups would then allocate.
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

// spec returns the description of the key form, which is empty if the form is unknown.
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

// UnmarshalText sets f to the key form with the given name.
func (f *KeyForm) UnmarshalText(name []byte) error {
	return parseName((*uint8)(f), "key form", keyFormNames, name)
}

// KeySize returns the length in bytes of every key of a digest form. It returns 0 for the other
// forms.
func (f KeyForm) KeySize() int { return f.spec().size }

// AppendKey converts text to a filter key, and appends the key to dst. On an error it returns dst
// unchanged, and the message gives the cause but does not quote text. With [IP], a block that would
// be stored as several keys is an error.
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

// AppendSum hashes data, such as a password, with the algorithm of a digest form, and appends the
// resulting key to dst. NTLM expects data to be UTF-8. On an error it returns dst unchanged.
func (f KeyForm) AppendSum(dst, data []byte) ([]byte, error) {
	if sum := f.spec().sum; sum != nil {
		return sum(dst, data)
	}
	return dst, fmt.Errorf("the key form %v names no hash algorithm", f)
}

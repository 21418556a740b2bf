package rules

import (
	"strings"
	"testing"

	"github.com/bitstore/bitstore/internal/domain"
)

func parseAll(text string) (names string, sorts []Sort) {
	var p parser
	var all []string
	for line := range strings.Lines(text) {
		if sort := p.parse([]byte(strings.TrimSpace(line))); sort != none {
			sorts = append(sorts, sort)
		}
		for _, name := range p.names {
			all = append(all, string(name))
		}
	}
	return strings.Join(all, " "), sorts
}

func TestRulesThatBlock(t *testing.T) {
	for want, rules := range map[string][]string{
		"a.example": {
			"a.example", "*.a.example", ".a.example.", "+.a.example", "- '+.a.example'", "127.0.0.1\tlocalhost a.example", ":: a.example", "0 a.example",
			"||a.example^", "|a.example^|", "||*.a.example^$important,all", "address=/a.example/", "address=/a.example/0.0.0.0", "address=/.a.example/::",
			"server=/a.example/", "local=/a.example/", `local-zone: "a.example." always_nxdomain`, "local-zone: a.example static", `local-data: "a.example 60 IN A 0.0.0.0"`,
			"a.example CNAME .", "*.a.example 300 IN cname *.", "a.example IN 5 CNAME rpz-drop.", "a.example A 0.0.0.0",
			"DOMAIN-SUFFIX,a.example,REJECT", "DOMAIN,a.example", "host-suffix, a.example, reject", `- "DOMAIN,a.example,REJECT-DROP,extended-matching"`,
		},
		"a.example b.example":   {"0.0.0.0 a.example b.example", "address=/a.example/b.example/#"},
		"xn--bcher-kva.example": {"Bücher.example", "||bücher。example^", "0.0.0.0 bu\u0308cher.example"},
		"_x.xn--fa-hia.example": {"_x.faß.example"},
	} {
		for _, rule := range rules {
			for _, comment := range []string{"", "#ad", " ## see http://c.example/", "\t! ad", " ; ad", ";ad", " // ad"} {
				if comment == "#ad" && (strings.HasPrefix(rule, "server=") || strings.HasPrefix(rule, "local=")) {
					comment = " #ad" // After the last slash, # is not a comment, and makes these rules exceptions.
				}
				if got, sorts := parseAll(rule + comment); got != want || sorts != nil {
					t.Errorf("%q: got %q, %v; want %q", rule+comment, got, sorts, want)
				}
			}
		}
	}
}

func TestRulesThatAreNeverStored(t *testing.T) {
	for want, rules := range map[Sort][]string{
		none: {
			"# a.example", "! a.example", "; a.example", "// a.example", "##.banner", "[Adblock Plus 2.0]", "$TTL 300", "server:", "payload: # rules", "---",
			"127.0.0.1 localhost localhost.localdomain", "255.255.255.255 broadcasthost", "fe80::1%lo0 localhost", "ff02::1 ip6-allnodes", "0.0.0.0 0.0.0.0",
			"@ IN SOA localhost. root.localhost. (1 2 3 4 5)", "@ SOA ns. root. (\n1 ; serial (x)\n1h\nhour\n)", "NS localhost.", "IN NS localhost.", "@ 300 IN NS localhost.",
		},
		exception: {
			"@@||a.example^", "||a.example^$badfilter", "a.example CNAME rpz-passthru.", `local-zone: "a.example" transparent`,
			"DOMAIN-SUFFIX,a.example,DIRECT", "DOMAIN,a.example,Rejected", "server=/a.example/#",
		},
		partial:   {"||a.example/ads", "||a.example^$third-party", "||a.example^$important,script", "||a.example^*/ads", "||a.example:80^", "||a.example$image", "ns.example.rpz-nsdname CNAME ."},
		cosmetic:  {"a.example##.banner", "a.example#@#.ad", "a.example,b.example#?#div:has(> a)", "a.example#$#body { x }", "a.example#%#//scriptlet()", "a.example$$script"},
		pattern:   {`/^ads?\.example$/`, `^ad[0-9]+\.example$`, "||ads*.example^", "||ads.", "||ads.^", "||a.example", "-ad-banner.", "_advert_", "/ads/*", "DOMAIN-KEYWORD,ads,REJECT", "address=/#/0.0.0.0"},
		redirect:  {"192.168.1.5 nas.example", "127.0.1.1 laptop", "address=/a.example/192.168.1.5", "server=/a.example/127.0.0.1", "a.example CNAME b.example.", "a.example A 192.0.2.1", `local-zone: "a.example" redirect`, `local-data: "a.example A 192.0.2.1"`},
		url:       {"https://a.example/ads", "http://a.example", "a.example/ads", "a.example:8080", "user@a.example"},
		ipAddress: {"192.0.2.1", "0.0.0.0", "2001:db8::/32", "||192.0.2.1^", "0.0.0.0 192.0.2.1", "32.1.2.0.192.rpz-ip CNAME .", "IP-CIDR,192.0.2.0/24,REJECT"},
		unknown:   {"a.example b.example", "1,a.example", "a..example", "<html>", `local-zone: "a.example" new_action`, "b\xfccher.example", "address=x", "address=/"},
	} {
		for _, rule := range rules {
			if got, sorts := parseAll(rule); got != "" || len(sorts) > 1 || append(sorts, none)[0] != want {
				t.Errorf("%q: got %q, %v; want nothing, and %v", rule, got, sorts, want)
			}
		}
	}
}

func TestOwnersLoseTheNameOfTheirZone(t *testing.T) {
	for _, zone := range []string{
		"$ORIGIN rpz.test.\n@ SOA a. b. 1 2 3 4 5\na.example CNAME .\nb.example.RPZ.test. CNAME .",
		"rpz.test. 300 IN SOA a. b. 1 2 3 4 5\nrpz.test. 300 IN NS a.\na.example.rpz.test. 300 IN CNAME .\n*.b.example.rpz.test. 300 IN CNAME .",
		"$ORIGIN .\nrpz.test IN SOA a. b. (\n1\n)\n$ORIGIN example.rpz.test.\na CNAME .\n$ORIGIN b.example.rpz.test.\n* CNAME .",
		"$ORIGIN one.test.\na.example CNAME .\n$ORIGIN two.test.\nb.example CNAME .",
	} {
		if got, sorts := parseAll(zone); got != "a.example b.example" || sorts != nil {
			t.Errorf("%q: got %q, %v", zone, got, sorts)
		}
	}
}

func FuzzNamesFitTheKeyForm(f *testing.F) {
	for _, seed := range []string{"||a^$", "address=//", "$ORIGIN\n@ CNAME .", "- -", "+.", "[", "local-data:", "a,b,", "0 ü", ". SOA\n. A 0"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		names, _ := parseAll(text)
		for name := range strings.FieldsSeq(names) {
			if _, ok := domain.Trim([]byte(name)); !ok {
				t.Errorf("%q gives %q", text, name)
			}
		}
	})
}

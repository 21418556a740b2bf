package main

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/bitstore/bitstore/bloomfile"
)

func init() { suites = append(suites, suite{name: "block-lists", run: blockLists}) }

const listEntries = 1_000_000

func listedName(i int) string { return fmt.Sprintf("ads%d.site%x.com", i%1000, uint32(i)*2654435761) }

// blockLists times the key forms Domain and IP against plain keys at the same rate, and rules against bare names.
func blockLists(b *bench) error {
	names, addresses := make(keySet, 2*listEntries), make(keySet, 2*listEntries)
	for i := range names {
		names[i], addresses[i] = []byte(listedName(i)), binary.BigEndian.AppendUint32(nil, uint32(i)*2654435761)
	}
	return errors.Join(coveredLookups(b, "names of three labels", bloomfile.Domain, names), coveredLookups(b, "IPv4 addresses", bloomfile.IP, addresses), ruleBuilds(b))
}

// coveredLookups adds the first half of keys to a filter of the form and to a plain one.
func coveredLookups(b *bench, what string, form bloomfile.KeyForm, keys keySet) error {
	var filters [2]*bloomfile.Filter
	for i, form := range []bloomfile.KeyForm{form, bloomfile.Text} {
		path := b.path(form.String() + ".bits")
		builder, err := bloomfile.NewBuilder(path, bloomfile.Config{Capacity: listEntries, FPRate: 1e-9, Keys: form})
		if err == nil {
			err = errors.Join(builder.AddMany(keys[:listEntries]), builder.Commit())
		}
		if err == nil {
			filters[i], err = bloomfile.Open(path)
		}
		if err != nil {
			return err
		}
		defer filters[i].Close()
	}
	for i, asked := range []keySet{keys[listEntries:], keys[:listEntries]} {
		lookups := func(name string, f *bloomfile.Filter) side {
			return side{name: name + " `Has`", run: func() error { _, err := countHas(f, asked); return err }}
		}
		if err := b.compare(what+[]string{", absent", ", present"}[i], len(asked), lookups(form.String(), filters[0]), lookups("text", filters[1])); err != nil {
			return err
		}
	}
	return nil
}

func ruleBuilds(b *bench) error {
	if _, err := b.bitsctl(); err != nil {
		return err
	}
	syntaxes := []string{"%s", "0.0.0.0 %s", "||%s^", "address=/%s/#", `local-zone: "%s" always_nxdomain`, "%s CNAME .", "DOMAIN-SUFFIX,%s,REJECT"}
	for n, syntax := range syntaxes {
		var text []byte
		for i := range listEntries {
			text = fmt.Appendf(text, syntax+"\n", listedName(i))
		}
		if err := os.WriteFile(b.path(fmt.Sprint("list", min(n, 1))), text, 0o600); err != nil {
			return err
		}
		if n == 0 {
			continue
		}
		err := b.compare("1M of `"+strings.ReplaceAll(fmt.Sprintf(syntax, "NAME"), "|", `\|`)+"`", 1,
			b.script("rules", "bitsctl build rules.bits list1 --keys domain"), b.script("bare names", "bitsctl build bare.bits list0 --keys domain"))
		if err = cmp.Or(err, b.shell("cmp rules.bits bare.bits")); err != nil {
			return err
		}
	}
	return nil
}

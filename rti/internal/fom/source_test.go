package fom

import (
	"archive/zip"
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

func zipped(t testing.TB, contents ...string) []byte {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for i, content := range contents {
		file, err := w.Create(fmt.Sprint("folder/", i, ".xml"))
		if err != nil {
			t.Fatal(err)
		}
		_, _ = file.Write([]byte(content)) // Close reports a failure
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return archive.Bytes()
}

func TestAModuleIsReadHoweverItWasSaved(t *testing.T) {
	for _, saved := range []struct {
		declared string
		encoding.Encoding
	}{
		{"UTF-8", unicode.UTF8}, {"utf-8", unicode.UTF8BOM}, {"ISO-8859-1", charmap.ISO8859_1}, {"UTF-16", unicode.UTF8},
		{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)}, {"UTF-8", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
	} {
		text := fmt.Sprintf("<?xml version=\"1.0\" encoding=%q?>\r\n<!DOCTYPE objectModel SYSTEM \"hla.dtd\">", saved.declared) +
			of(2025, objects(class("\r\n Caf<![CDATA[é]]><!-- yes -->&amp; ")))
		content, _ := saved.NewEncoder().String(text)
		modules, err := FromCall(&fedpropb.Module{Source: &fedpropb.Module_Zip{Zip: zipped(t, content)}})
		if err != nil {
			t.Fatalf("%v: %v", saved, err)
		}
		if m, err := New(modules...); err != nil || m.Objects.Named("Café&") == nil {
			t.Errorf("%v: the class is missing: %v", saved, err)
		}
	}
}

func TestWhatIsNotOpened(t *testing.T) {
	archive := func(data []byte) *fedpropb.Module { return &fedpropb.Module{Source: &fedpropb.Module_Zip{Zip: data}} }
	damaged := zipped(t, vehicles)
	damaged[60] ^= 1
	for want, sent := range map[string]*fedpropb.Module{
		"fetches nothing": {Source: &fedpropb.Module_Url{Url: "file:vehicles.xml"}},
		"no content":      nil,
		"not a valid zip": archive([]byte(vehicles)),
		"and has 2":       archive(zipped(t, vehicles, vehicles)),
		"over 64 entries": archive(zipped(t, make([]string, maxArchived+1)...)),
		"folder/0.xml":    archive(damaged),
	} {
		_, err := FromCall(sent)
		wantFault(t, err, Unopened, want)
	}
	_, err := Unzip(zipped(t, strings.Repeat(" ", maxModuleSize+1)))
	wantFault(t, err, Unreadable, "over 16 MiB")
}

func TestWhatIsNotRead(t *testing.T) {
	var wide, many []string
	for i := range 2100 {
		wide, many = append(wide, attribute(fmt.Sprint("a", i))), append(many, class(fmt.Sprint("c", i)))
	}
	long := ""
	for range 10 {
		long = class(strings.Repeat("x", maxName), long)
	}
	for want, text := range map[string]string{
		"a.xml: it is no object model":         "(FED (Federation x))",
		"a.xml:3: it is not well-formed XML":   of(2010, "<objects>", "</object>"),
		"declares an entity":                   `<!DOCTYPE objectModel [<!ENTITY x "y">]>` + vehicles,
		"invalid character entity &x;":         of(2010, objects(class("&x;"))),
		"save the file as UTF-8":               `<?xml version="1.0" encoding="Shift_JIS"?>` + vehicles,
		"format of IEEE 1516-2000":             `<objectModel DTDversion="1516.2"/>`,
		"its namespace is":                     of(1999),
		"must be inside HLAobjectRoot":         of(2010, tag("objects", class("A"))),
		"a.xml:2: this <attribute> needs a <n": of(2010, objects(attribute(""))),
		"has a dot":                            of(2010, objects(class("A.B"))),
		`the attribute "fuel" twice`:           of(2010, objects(fuel, fuel)),
		`the order of "Ping" is "Soon"`:        of(2010, ping("order=Soon")),
		"a number of hertz":                    of(2010, tag("updateRates", tag("updateRate", "name=x", "rate=NaN"))),
		"must be one of CancelPending":         of(2010, `<switches><automaticResignAction resignAction="Flee"/></switches>`),
		"nested over 64 deep":                  of(2010, "<notes>"+strings.Repeat("<a>", maxDepth)),
		"elements and attributes":              of(2010, "<notes>"+strings.Repeat("<a/>", maxElements)),
		"counting inherited ones":              of(2010, objects(slices.Concat(wide, many)...)),
		"the full name of the class":           of(2010, objects(long)),
	} {
		_, err := load(text)
		wantFault(t, err, Unreadable, want)
	}
}

// FuzzObjectModel merges two modules, and uses all that comes of them.
func FuzzObjectModel(f *testing.F) {
	f.Add([]byte(vehicles), []byte(of(2025, objects(class("Vehicle", attribute("owner", "dataType=Place"))))), []byte{0, 0, 0, 1, 'a'})
	f.Add([]byte(dataTypes), zipped(f, vehicles), []byte{0, 0, 0, 0})
	f.Fuzz(func(t *testing.T, first, second, value []byte) {
		m, _ := New()
		for _, content := range [][]byte{first, second} {
			module, err := Unzip(content)
			if err != nil {
				module, err = Read("fuzzed", content)
			}
			if err != nil {
				continue
			}
			if next, err := m.Extend(module); err == nil {
				for _, c := range m.Objects.Classes {
					if next.Objects.Named(c.Name) != next.Objects.Class(c.Handle) {
						t.Errorf("%s has lost its handle", c.Name)
					}
				}
				m = next
			}
		}
		for name, dataType := range m.types {
			if v, err := dataType.Decode(value); err == nil {
				if _, err := dataType.Encode(v); err != nil {
					t.Errorf("%s decodes %x to what it can't encode: %v", name, value, err)
				}
			}
		}
	})
}

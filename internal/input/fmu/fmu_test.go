package fmu

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

type member struct {
	name, content string
	mode          fs.FileMode
}

func sample(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func zipped(t testing.TB, members ...member) []byte {
	t.Helper()
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for _, m := range members {
		header := &zip.FileHeader{Name: m.name}
		header.SetMode(m.mode | 0o644)
		file, err := w.CreateHeader(header)
		if err == nil {
			_, err = file.Write([]byte(m.content))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return archive.Bytes()
}

func described(t testing.TB, description string, more ...member) []byte {
	return zipped(t, append(more, member{name: descriptionFile, content: description})...)
}

func open(t *testing.T, archive []byte) (*FMU, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.fmu")
	if err := os.WriteFile(path, archive, 0o600); err != nil {
		t.Fatal(err)
	}
	return Open(path)
}

func mustOpen(t *testing.T, archive []byte) *FMU {
	t.Helper()
	f, err := open(t, archive)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

func TestCapabilitiesAreRead(t *testing.T) {
	two, three := mustOpen(t, described(t, sample(t, "fmi2.xml"))), mustOpen(t, described(t, sample(t, "fmi3.xml")))
	if two.Version != 2 || two.Token != "{2}" || two.Identifier != "heater" || !two.CanSave || two.VariableStep || two.Tolerance != 1e-6 {
		t.Errorf("FMI 2: %+v", two.Description)
	}
	if three.Version != 3 || three.Token != "{3}" || three.Identifier != "mixer" || three.CanSave || !three.VariableStep {
		t.Errorf("FMI 3: %+v", three.Description)
	}
}

func TestEncodings(t *testing.T) {
	plain := strings.Replace(sample(t, "fmi2.xml"), `modelName="heater"`, `modelName="Kühler"`, 1)
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.Replace(plain, "UTF-8", "UTF-16", 1))
	for _, description := range []string{"\ufeff" + plain, wide, strings.NewReplacer("UTF-8", "ISO-8859-1", "ü", "\xfc").Replace(plain)} {
		if f := mustOpen(t, described(t, description)); f.Model != "Kühler" {
			t.Errorf("the model is called %q", f.Model)
		}
	}
}

func TestWhatCannotBeRunIsNamed(t *testing.T) {
	two := sample(t, "fmi2.xml")
	edited := func(from, to string) []byte { return described(t, strings.Replace(two, from, to, 1)) }
	var bomb bytes.Buffer
	w := zip.NewWriter(&bomb)
	if _, err := w.CreateRaw(&zip.FileHeader{Name: "zeros", Method: zip.Deflate, UncompressedSize64: 1 << 30}); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	for want, archive := range map[string][]byte{
		"a.fmu: it is not an FMU, which is a zip":   []byte(two),
		"damaged or cut short":                      described(t, two)[:500],
		`damaged at "modelDescription.xml"`:         bytes.Replace(described(t, two), []byte("room"), []byte("roof"), 1),
		"git lfs pull":                              []byte("version https://git-lfs.github.com/spec/v1\n"),
		"it has no modelDescription.xml":            zipped(t),
		`in the archive's folder "heater"`:          zipped(t, member{name: "heater/" + descriptionFile}),
		`"../x" would land outside`:                 described(t, two, member{name: "../x"}),
		`"/x" would land outside`:                   described(t, two, member{name: "/x"}),
		`"a\\..\\..\\x" would land outside`:         described(t, two, member{name: `a\..\..\x`}),
		`has "modelDescription.xml" twice`:          described(t, two, member{name: "./" + descriptionFile}),
		"unpacks to over 256":                       bomb.Bytes(),
		"an FMU of FMI 1":                           edited(`fmiVersion="2.0"`, `fmiVersion="1.0"`),
		`fmiVersion is "4.0"`:                       edited(`fmiVersion="2.0"`, `fmiVersion="4.0"`),
		"for model exchange only":                   edited("<CoSimulation", "<Other"),
		"not the name of a library":                 edited(`modelIdentifier="heater" `, `modelIdentifier="../heater" `),
		`.xml:11: "power" has the type "Power"`:     edited(`name="Power"`, `name="Work"`),
		`.xml:15: two variables are called "rise"`:  edited(`"room"`, `"rise"`),
		`.xml:17: "on" has no type`:                 edited("<Boolean/>", ""),
		`.xml:9: stepSize is "0,01"`:                edited("1e-2", "0,01"),
		".xml:19: element <ScalarVariable> closed":  edited(`"3.14"/></ScalarVariable>`, `"3.14"/>`),
		"nested over 100 deep":                      edited("<TypeDefinitions>", strings.Repeat("<a>", 200)),
		"modelDescription.xml has no fmiModelDescr": described(t, ""),
	} {
		_, err := open(t, archive)
		wantError(t, err, want)
	}
}

func TestTheLibraryIsThatOfThePlatform(t *testing.T) {
	for _, c := range []struct{ sample, file, platform, want string }{
		{"fmi2.xml", "binaries/linux64/heater.so", "linux/amd64", ""},
		{"fmi2.xml", "binaries/aarch64-linux/heater.so", "linux/arm64", ""},
		{"fmi2.xml", "binaries/darwin64/heater.dylib", "darwin/arm64", ""},
		{"fmi3.xml", "binaries/x86_64-linux/mixer.so", "linux/amd64", ""},
		{"fmi2.xml", "binaries/linux64/heater.so", "linux/arm64", "another platform (linux64), and this machine needs binaries/aarch64-linux/heater.so"},
		{"fmi3.xml", `binaries\x86_64-windows\mixer.dll`, "linux/amd64", "another platform (x86_64-windows)"},
		{"fmi3.xml", "sources/mixer.c", "linux/amd64", "only source code"},
		{"fmi3.xml", "binaries/x86_64-linux/other.so", "linux/amd64", "it has no library"},
	} {
		system, architecture, _ := strings.Cut(c.platform, "/")
		library, err := mustOpen(t, described(t, sample(t, c.sample), member{name: c.file})).libraryFor(system, architecture)
		if c.want != "" {
			wantError(t, err, c.want)
		} else if library != c.file {
			t.Errorf("on %s the library is %q, want %q: %v", c.platform, library, c.file, err)
		}
	}
}

func TestAnUnpackedFMUIsTheSame(t *testing.T) {
	f := mustOpen(t, described(t, sample(t, "fmi2.xml"), member{name: `binaries\win64\heater.dll`},
		member{name: "binaries/linux64/heater.so.1", content: "code"}, member{"binaries/linux64/heater.so", "heater.so.1", fs.ModeSymlink}))
	folder := t.TempDir()
	if err := f.Unpack(folder); err != nil {
		t.Fatal(err)
	}
	if code, err := os.ReadFile(filepath.Join(folder, "binaries/linux64/heater.so")); string(code) != "code" {
		t.Errorf("the library has %q: %v", code, err)
	}
	unpacked, err := Open(folder)
	if want := []string{"linux64", "win64"}; err != nil || !unpacked.Folder || !slices.Equal(unpacked.Platforms, want) || !slices.Equal(f.Platforms, want) {
		t.Errorf("the folder gives %+v and %v, and the archive %v", unpacked, err, f.Platforms)
	}
	for _, target := range []string{"..", "../x", "/x"} {
		f := mustOpen(t, described(t, sample(t, "fmi2.xml"), member{"link", target, fs.ModeSymlink}))
		wantError(t, f.Unpack(t.TempDir()), "leads out of its folder")
	}
}

func TestFindGivesTheCommandThatInstalls(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("PATH", folder)
	_, err := Find()
	wantError(t, err, "go install github.com/fedsim-rti/fedsim/cmd/fedsim-fmu@latest")
	want := filepath.Join(folder, Runner)
	if err := os.WriteFile(want, nil, 0o700); err != nil {
		t.Fatal(err)
	}
	if got, err := Find(); got != want {
		t.Errorf("found %q: %v", got, err)
	}
}

func FuzzFMU(f *testing.F) {
	for _, name := range []string{"fmi2.xml", "fmi3.xml"} {
		f.Add([]byte(sample(f, name)), "u", "[1, 2] km")
		f.Add(described(f, sample(f, name), member{name: "binaries/linux64/heater.so"}), "mode", "off")
	}
	f.Fuzz(func(t *testing.T, data []byte, name, value string) {
		// An archive's checksum would stop nearly every change to its description, so that is tried bare too.
		unit := &FMU{}
		members, err := listMembers(bytes.NewReader(data), int64(len(data)))
		if err == nil {
			err = unit.readArchive(members)
		} else {
			unit.Description, err = readDescription(bytes.NewReader(data))
		}
		if err != nil {
			return
		}
		if library, err := unit.Library(); err == nil && !filepath.IsLocal(library) {
			t.Errorf("the library is %q", library)
		}
		setup, err := unit.Configure(Settings{Step: 1, Start: map[string]string{name: value}})
		if err != nil {
			return
		}
		for _, port := range setup.Outputs {
			if port.Count < 0 || port.Count > maxElements || !port.IsArray() && port.Count != 1 {
				t.Errorf("%s has %d elements", port.Name, port.Count)
			}
		}
	})
}

//go:build interop

package fmu

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing/fstest"
)

// echo is an input of the probe, with an output that repeats it. Those from 30 on are arrays.
type echo struct {
	reference  int
	fmi3, fmi2 string // its type, if the version has it
	// sent is a value as messages.csv writes it, and start the same as a start value.
	sent, start string
}

var echoes = []echo{
	{11, "Float32", "", "0.25", "0.25"},
	{12, "Int8", "", "-128", "-128"},
	{13, "UInt8", "", "255", "255"},
	{14, "Int16", "", "-32768", "-32768"},
	{15, "UInt16", "", "65535", "65535"},
	{16, "Int32", "Integer", "-2147483648", "-2147483648"},
	{17, "UInt32", "", "4294967295", "4294967295"},
	{18, "Int64", "", "-9223372036854775807", "-9223372036854775807"},
	{19, "UInt64", "", `"18446744073709551615"`, "18446744073709551615"},
	{20, "Boolean", "Boolean", "true", "true"},
	{21, "Enumeration", "Enumeration", "4", "full power"},
	{22, "String", "String", `"grüß, dich"`, "grüß, dich"},
	{23, "Binary", "", "base64:AP8A", `"00ff00"`},
	{24, "Float64", "Real", "-1e-300", "-1e-300"},
	{25, "Boolean", "Boolean", "false", "false"},
	{26, "Int32", "Integer", "7", "7"},
	{30, "Float64", "", "[1.5,2.0,-3.0]", "[1.5, 2, -3]"},
	{31, "Int16", "", "[1.0,-2.0,3.0]", "[1, -2, 3]"},
	{32, "Boolean", "", "[1.0,0.0,1.0]", "[true, false, true]"},
	{33, "String", "", `"[\"a\",\"b c\",\"d\"]"`, "[a, b c, d]"},
	{34, "Binary", "", `"[\"00\",\"ff01\",\"aa\"]"`, `["00", ff01, aa]`},
	{35, "Int64", "", `"[1,9007199254740993,3]"`, "[1, 9007199254740993, 3]"},
}

func (e echo) in(version int) bool { return version == 3 || e.fmi2 != "" }

// describeProbe is the modelDescription.xml of testdata/probe.c.
func describeProbe(version int) string {
	var variables strings.Builder
	add := func(name string, reference int, causality, fmi3, fmi2, attributes string) {
		head, dimension := fmt.Sprintf(`name=%q valueReference="%d" causality=%q`, name, reference, causality), ""
		if reference%40 >= 30 {
			dimension = `<Dimension valueReference="10"/>`
		}
		if fmi3 == "Enumeration" {
			attributes = `declaredType="Mode"`
		}
		if version == 3 {
			fmt.Fprintf(&variables, "<%s %s %s>%s</%[1]s>\n", fmi3, head, attributes, dimension)
		} else if fmi2 != "" {
			fmt.Fprintf(&variables, "<ScalarVariable %s><%s %s/></ScalarVariable>\n", head, fmi2, attributes)
		}
	}
	add("u", 0, "input", "Float64", "Real", `unit="W" start="0"`)
	add("gain", 1, "parameter", "Float64", "Real", `start="1"`)
	add("offset", 2, "parameter", "Float64", "Real", `unit="W" start="0"`)
	add("fault_at", 3, "parameter", "Float64", "Real", `unit="s" start="0"`)
	add("y", 4, "output", "Float64", "Real", `unit="W"`)
	add("sum", 5, "output", "Float64", "Real", `unit="J"`)
	add("t", 6, "output", "Float64", "Real", "")
	add("ready", 7, "output", "Float64", "Real", "")
	add("fault", 8, "parameter", "Int32", "Integer", `start="0"`)
	add("note", 9, "output", "String", "String", "")
	add("n", 10, "structuralParameter", "UInt64", "", `start="2"`)
	for _, e := range echoes {
		add(fmt.Sprint("in", e.reference), e.reference, "input", e.fmi3, e.fmi2, "")
		add(fmt.Sprint("out", e.reference), e.reference+40, "output", e.fmi3, e.fmi2, "")
	}
	const items = `<Item name="off" value="1"/><Item name="full power" value="4"/>`
	token, state, mode := "instantiationToken", "FMUState", `<EnumerationType name="Mode">`+items+`</EnumerationType>`
	if version == 2 {
		token, state, mode = "guid", "FMUstate", `<SimpleType name="Mode"><Enumeration>`+items+`</Enumeration></SimpleType>`
	}
	return fmt.Sprintf(`<fmiModelDescription fmiVersion="%d.0" modelName="probe" %s="{probe}">
<CoSimulation modelIdentifier="probe" canHandleVariableCommunicationStepSize="true" canGetAndSet%s="true" canSerialize%[3]s="true"/>
<TypeDefinitions>%s</TypeDefinitions><DefaultExperiment stepSize="0.25" tolerance="1e-6"/>
<ModelVariables>%s</ModelVariables></fmiModelDescription>`, version, token, state, mode, &variables)
}

// probeFiles replaces each of some texts by the one that follows it, in the description and in the library.
func (s study) probeFiles(version int, edits ...string) fstest.MapFS {
	library, err := os.ReadFile(filepath.Join(built, fmt.Sprint("probe", version)))
	check(s.T, err)
	platform := map[string]string{"amd64": "x86_64", "arm64": "aarch64"}[runtime.GOARCH] + "-" + runtime.GOOS
	extension := map[string]string{"linux": ".so", "darwin": ".dylib"}[runtime.GOOS]
	edit := strings.NewReplacer(edits...).Replace
	return fstest.MapFS{
		"modelDescription.xml":                        {Data: []byte(edit(describeProbe(version)))},
		"binaries/" + platform + "/probe" + extension: {Data: []byte(edit(string(library)))},
		"resources/note":                              {Data: []byte("found")},
	}
}

// probe writes probe.fmu.
func (s study) probe(version int, edits ...string) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	check(s.T, w.AddFS(s.probeFiles(version, edits...)))
	check(s.T, w.Close())
	check(s.T, os.WriteFile(filepath.Join(s.dir, "probe.fmu"), archive.Bytes(), 0o600))
}

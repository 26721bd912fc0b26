package topology

import (
	"fmt"
	"testing"
)

func TestPlacesOfEachFormat(t *testing.T) {
	const (
		gml     = "graph [ node [ id 0 %s ] node [ id 1 %s ] edge [ source 0 target 1 ] ]"
		json    = `{"nodes": [{"id": 0, %s}, {"id": 1, %s}], "links": [{"source": 0, "target": 1%s}]}`
		drawn   = `<node id="%d"><data key="g"><ShapeNode><Geometry x="%d" y="%d"/></ShapeNode></data></node>`
		plane   = "&{false map[0:[1 2] 1:[3 4]]}"
		screen  = "&{false map[0:[1 -2] 1:[3 -4]]}"
		degrees = "&{true map[0:[1 2] 1:[3 4]]}"
	)
	for text, want := range map[string]string{
		fmt.Sprintf(gml, "Longitude 1 Latitude 2", "Longitude 3 Latitude 4"): degrees,
		fmt.Sprintf(gml, "lon 1 lat 2", "lon 300 lat 400"):                   "&{false map[0:[1 2] 1:[300 400]]}",
		fmt.Sprintf(gml, "x 1 y 2", "x 3 y 4"):                               plane,
		fmt.Sprintf(gml, "pos 1 pos 2", "pos 3 pos 4"):                       plane,
		fmt.Sprintf(gml, "graphics [ x 1 y 2 ]", "graphics [ x 3 y 4 ]"):     screen,
		fmt.Sprintf(gml, "x 0 y 0", "x 0 y 0"):                               "<nil>",
		fmt.Sprintf(gml, "x 1 y 2", "x 1e300 y 4"):                           "<nil>",
		fmt.Sprintf(gml, "x 1 y 2", `pos "here,there"`):                      "<nil>",

		fmt.Sprintf(json, `"pos": [1, 2]`, `"pos": [3, 4]`, ""):                               plane,
		fmt.Sprintf(json, `"pos": [1, 2]`, `"pos": [3, 4]`, `, "dist": 314`):                  degrees,
		fmt.Sprintf(json, `"position": {"y": 2, "x": 1}`, `"position": {"x": 3, "y": 4}`, ""): screen,

		"<graphml><graph>" + fmt.Sprintf(drawn+drawn, 0, 1, 2, 1, 3, 4) + `<edge source="0" target="1"/></graph></graphml>`: screen,

		`graph { a [pos="1,2!"]; b [pos="3,4"]; a -- b }`:                                            plane,
		"*Vertices 2\n1 \"a\" 1 2\n2 \"b\" 3 4\n*Edges\n1 2\n":                                       screen,
		"router\na NA 2 1\nb NA 4 3\nlink\na b 1Mbps 1 1ms 20\n":                                     plane,
		"2 1\n0 1 2\n1 3 4\n0 1 5\n":                                                                 plane,
		"NODES 2\nlabel x y\na 1 2\nb 3 4\nEDGES 1\nlabel src dest weight bw delay\ne 0 1 1 9 999\n": plane,
	} {
		if n, err := Parse("f", text, testOptions); err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := fmt.Sprint(n.Places); got != want {
			t.Errorf("%q has the places %s, want %s", text, got, want)
		}
	}
}

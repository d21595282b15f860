package arrayfile

import (
	"fmt"
	"strings"
	"testing"
)

// droppedLines have lines that look like comments or padding, and labels that look like values.
var droppedLines = []struct {
	text    string // with " / " for the end of a line
	shape   []int  // that is needed; nil for any
	options Options
	want    string // the values, or nothing for an error
	says    string // in the warning or the error
}{
	{text: "0,1,2 / 1.5,2.5,3.5 / ,, / 4.5,5.5,6.5", shape: []int{3, 3}, options: gaps, want: "1.5 2.5 3.5 NaN NaN NaN 4.5 5.5 6.5"},
	{text: "0,1,2 / 1.5,2.5,3.5 / 4.5,5.5,6.5 / ,,", shape: []int{3, 3}, options: gaps, want: "1.5 2.5 3.5 4.5 5.5 6.5 NaN NaN NaN"},
	{text: "0,1 / , / 1.5,2.5", shape: []int{2, 2}, options: Options{Gaps: true, Header: HeaderYes}, want: "NaN NaN 1.5 2.5"},
	{text: "0,1,2 / 1.5,2.5,3.5 / ,, / 4.5,5.5,6.5", shape: []int{3, 3}, want: "0 1 2 1.5 2.5 3.5 4.5 5.5 6.5", says: "line 3 is skipped"},
	{text: "1.5;2 / ; / 3;4", want: "1.5 2 3 4", says: "line 2 is skipped"},
	{text: "a;b / 1.5;2 / ; / 3;4", shape: []int{2, 2}, options: gaps, want: "1.5 2 3 4"},
	{text: "0.5;1.0 / ; / 3;4", shape: []int{2, 2}, options: gaps, want: "0.5 1 3 4", says: "give --header yes"},
	{text: "0.5;1.0 / ; / 3;4", shape: []int{2, 2}, options: Options{Gaps: true, Header: HeaderYes}, want: "NaN NaN 3 4"},
	{text: "a,b, / 1.5,, / ,4.5,", shape: []int{2, 2}, options: gaps, want: "1.5 NaN NaN 4.5"},
	{text: "; / 1.5;2 / 3;4 / ; / ;", want: "1.5 2 3 4"},

	{text: "acf / 4 / 1 / #N/D / 0.25", says: `line 4: column 1: "#N/D" is not a finite`},
	{text: "#¡VALOR! / 1", says: "not a finite"},
	{text: "acf / 4 / #Н/Д / #¿NOMBRE? / #ДЕЛ/0! / #Δ/Υ / 1", options: gaps, want: "4 NaN NaN NaN NaN 1"},
	{text: "4 / 1 / #YOK", want: "4 1", says: "line 3 is skipped"},
	{text: "4 / #HIÁNYZIK / 1", shape: []int{3}, options: gaps, want: "4 NaN 1"},
	{text: "#DATA / 4 / 1 / #END", shape: []int{2}, want: "4 1"},
	{text: "#acf / # a, 1 / 4 / #3 / 1 # and/or, 2", want: "4 1"},
	{text: "1.5,2 / #3,4 / 5,6", want: "1.5 2 5 6"},

	{text: ",b / #1,7.5 / #2,12 / #3,14.5", want: "7.5 12 14.5"},
	{text: "well,b / well #1,7.5 / well %2,12 / #3,14.5", want: "7.5 12 14.5"},
	{text: `"x" / "well #1" 7.5 / "#2" 12`, want: "7.5 12"},
	{text: ",b / a,7.5 / #3,12 / c,14.5", shape: []int{3}, want: "7.5 12 14.5"},
	{text: ",b / a,7.5 / #3,12 / c,14.5", shape: []int{2}, want: "7.5 14.5"},
	{text: ",b / a,7.5 / #3,12 / c,14.5", want: "7.5 12 14.5", says: "could be a comment"},
	{text: ",b / #1,7.5 / #2, / #3,14.5", shape: []int{3}, options: gaps, want: "7.5 NaN 14.5"},

	{text: ",Unnamed: 0,a / 0,0,0.35 / 1,1,-1.3 / 2,2,0.5", want: "0.35 -1.3 0.5"},
	{text: "Unnamed: 0.1,Unnamed: 0,a / 0,x,0.35 / 1,y,-1.3", want: "0.35 -1.3"},
	{text: ",Unnamed: 0,0.5 / 0,x,0.35 / 1,y,-1.3", want: "0.35 -1.3"},
	{text: ",k,a / 0,x,0.35 / 1,y,-1.3", want: "0.35 -1.3"},
	{text: ",k,a / 0,x,0.35 / 1,2.5,-1.3", says: `"x" is not a number`},
	{text: ",time,a / 0,0.5,0.35 / 1,1.5,-1.3", want: "0.5 0.35 1.5 -1.3", says: "row labels"},
	{text: "i,j,a / 0,0,0.35 / 0,1,-1.3 / 1,0,0.5", want: "0 0 0.35 0 1 -1.3 1 0 0.5", says: "row labels"},
	{text: "k,j,a / x,0,0.35 / x,1,-1.3 / y,0,0.5", want: "0 0.35 1 -1.3 0 0.5", says: "row labels"},
	{text: "radius,a / 0.5,0.35 / 1.0,-1.3 / 1.5,0.5", want: "0.5 0.35 1 -1.3 1.5 0.5", says: "row labels"},
	{text: "level;load / 850,5;0,35 / 500,0;-1,3", want: "850.5 0.35 500 -1.3", says: "row labels"},
	{text: "level,load / 850,3 / 700,1 / 500,2", want: "850 3 700 1 500 2", says: "row labels"},
	{text: "r,s1,load / 0.5,0.1,3.5 / 0.5,0.2,1.5 / 1.5,0.1,2.5", want: "0.5 0.1 3.5 0.5 0.2 1.5 1.5 0.1 2.5", says: "row labels"},
	{text: "r,0,1 / 0.5,1,2.5 / 0.1,3,4.5 / 0.7,5,6.5", says: "give --header yes"},
	{text: "r,b1,b2 / 0.5,1,2.5 / 0.1,3,4.5 / 0.7,5,6.5", want: "0.5 1 2.5 0.1 3 4.5 0.7 5 6.5", says: "row labels"},
	{text: "depth,load / 0.5,2.5 / 0.1,4.5 / 0.7,6.5", want: "0.5 2.5 0.1 4.5 0.7 6.5", says: "row labels"},
	{text: ",radius,a / 0,0.5,0.35 / 1,1.0,-1.3", want: "0.5 0.35 1 -1.3", says: "row labels"},
	{text: "a,b / 0.5,1,2.5 / 1.5,3,4.5", want: "0.5 1 2.5 1.5 3 4.5", says: "row labels"},
	{text: "radius,a / 0.5,0.35 / 1.0,-1.3", options: Options{Header: HeaderNo}, want: "0.5 0.35 1 -1.3"},
	{text: "a,b / 0.5,0.35 / 1.0,-1.3", want: "0.5 0.35 1 -1.3"},
	{text: "rhs 9,rhs 10 / 0.5,0.35 / 1.0,-1.3", want: "0.5 0.35 1 -1.3"},
	{text: "wind,snow / 0.5,2.5 / 0.1,4.5 / 0.7,6.5", want: "0.5 2.5 0.1 4.5 0.7 6.5"},
	{text: `"","X","a" / "1",1,0.35 / "2",2,-1.3`, shape: []int{2}, want: "0.35 -1.3", says: "row labels"},

	{text: "lag,b / -1 days +23:00:00,7.5 / 0 days 06:00:00,12 / 2 days,14.5", want: "7.5 12 14.5"},
	{text: `bin,b / "(0.0, 0.5]",7.5 / "[0.5, 1.0)",12`, want: "7.5 12"},
	{text: ",0.5,1.0 / 0,7.5,1.5 / 1,12.0,2.5", want: "7.5 1.5 12 2.5", says: "--header yes confirms"},
	{text: "0.5,1.0 / 7.5,1.5 / 12.0,2.5", shape: []int{2, 2}, says: "give --header yes"},

	{text: "b / 1 /  / 3", shape: []int{3}, options: gaps, want: "1 NaN 3"},
	{text: "Title /  / b / 1,5 /  / 3,5 /  / ", shape: []int{3}, options: gaps, want: "1.5 NaN 3.5"},
	{text: "b /  / 2 / 3 / ", shape: []int{4}, options: gaps, want: "NaN 2 3 NaN"},
	{text: "b / 1 /  / 3", shape: []int{3}, says: "line 3 may stand for missing values"},
	{text: "b / 1 / 2 /  / 3", want: "1 2 3", says: "line 4 is skipped"},
	{text: "b / 1 / 2 /  / 3", shape: []int{3}, options: gaps, want: "1 2 3"},
}

var gaps = Options{Gaps: true}

func TestNoLineThatCouldBeDataIsDroppedInSilence(t *testing.T) {
	for _, c := range droppedLines {
		need := AnyShape()
		if c.shape != nil {
			need = Exactly(c.shape)
		}
		a, said, err := readWith(t, c.options, need, strings.ReplaceAll(c.text, " / ", "\n")+"\n")
		if err != nil {
			said = err.Error()
		}
		if got := strings.Trim(fmt.Sprint(a.Data), "[]"); got != c.want || !strings.Contains(said, c.says) ||
			c.says == "" && said != "" {
			t.Errorf("%q for shape %v: got [%s] and %q, want [%s] and %q", c.text, c.shape, got, said, c.want, c.says)
		}
	}
}

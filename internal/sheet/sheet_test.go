package sheet

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func assertReads(t *testing.T, want Table, files ...string) {
	t.Helper()
	for _, file := range files {
		got, err := Parse("f.csv", []byte(file), 1000)
		if assert.NoError(t, err, "%q", file) {
			assert.Equal(t, want, got, "%q", file)
		}
	}
}

func TestEncodingsAndSeparators(t *testing.T) {
	assertReads(t, Table{[][]float64{{0, 5000}}, []float64{1.225, -0.5}},
		"0,1.225\n5000,-0.5\n",
		"\ufeffheight;density\r\n0;1,225\r\n\r\n;\r\n5000;-0,5\r\n",
		"Standard atmosphere, 1976\n\nh (m),rho (kg/m\xb3)\n\"0\",\"1.225\",\n5e3, \x960.5,\n",
		"sep=;\n2024\n0;1,225\n5000;−0,5",
		"h\trho\n0\t1,225\n5000\t-0,5\n",
		"# measured\n   0   1.225 # at sea\n#1 2\n5000  -0.5\n",
		",h,rho\n,0,1.225\n,5000,-.5\n",
		"| h | rho |\n|---|---|\n| 0 | 1.225 |\n| 5000 | -0.5 |\n",
		"\xff\xfe0\x00,\x001\x00.\x002\x002\x005\x00\n\x005\x00e\x003\x00,\x00-\x00.\x005\x00",
	)
}

func TestWhatSurroundsTwoColumns(t *testing.T) {
	assertReads(t, Table{[][]float64{{0, 1, 2}}, []float64{1.5, 2.5, 4}},
		"x,y\n2,4\n1,2.5\n0,1.5\n",
		"x,y\n0,1.5\n1,2.5\n2,4\n\nSource: test rig\n,see the log\n",
		"x y\n0 1.5\n1 2.5\n2 4\nMeasured in 2024\n",
		"n,flow\n1/min,m3/h\n0,1.5\n1,2.5\n2,4\n",
		"2024-05-01\n0,1.5\n1,2.5\n2,4\n",
		"Run,7\nmach,drag\n-,-\n0,1.5\n1,2.5\n2,4\n",
		"#NOTE, in metres\n####\n0,1.5\n1,2.5\n2,4\n",
		",x,y\n0,0,1.5\n1,1,2.5\n2,2,4\n",
		"   x    y\n0  0  1.5\n1  1  2.5\n2  2  4.0\n\n[3 rows x 2 columns]",
		"\"x\" \"y\"\n\"1\" 0 1.5\n\"2\" 1 2.5\n\"3\" 2 4\n",
	)
}

func TestAnIndexBeforeWholeNumbers(t *testing.T) {
	assertReads(t, Table{[][]float64{{0, 2}}, []float64{5, 7}},
		"\"t\",\"v\"\n1,0,5\n2,2,7\n",
		",t,v\n0,0,5\n1,2,7\n",
		"t v\n0 0 5\n1 2 7\n",
		"t,v\n0,0,5.0\n1,2,7.0\n",
	)
}

func TestMatrices(t *testing.T) {
	const body = "0,11,24\n1,17,37\n2,31,35\n"
	assertReads(t, Table{[][]float64{{0, 1, 2}, {0, 9000}}, []float64{11, 24, 17, 37, 31, 35}},
		",0,9000\n"+body,
		"0,0,9000\n"+body,
		"Thrust\n0,9000\n"+body,
		"altitude,0,9000\nmach,,\n"+body,
		"# mach,0,9000\n"+body,
		"# engine 7\n# 0,9000\n"+body,
		"# old,0,8000\nmach,0,9000\n"+body,
		"mach,0,9000\n-,kN,kN\n"+body+"Source: test rig",
		",0,9000\n,kN,kN\n"+body,
		"altitude  0     9000\nmach   \n0  11  24\n1  17  37\n2  31  35",
		"   0     9000\nmach\n0  11  24\n1  17  37\n2  31  35",
		"Mach number 0 9000\n0 11 24\n1 17 37\n2 31 35",
		",,altitude\n,,0,9000\nmach,0,11,24\n,1,17,37\n,2,31,35\n",
		"mach \\ height;9000;0\n2;35;31\n1,0;37;17\n0;24;11\n",
	)
}

func TestThousandsAreReadWhereTheyAreCertain(t *testing.T) {
	assertReads(t, Table{[][]float64{{0, 1000}}, []float64{22500.5, 950}},
		"0;22.500,5\n1.000;950\n",
		"0,\"22,500.5\"\n\"1,000\",950\n",
		"0;22\u202f500,5\n1\u00a0000;950\n",
		"0\t22'500.5\n1'000\t950\n",
	)
	assertReads(t, Table{[][]float64{{0, 1000}}, []float64{1.225, 1.11}},
		"0,1.225\n1000,1.110\n",
		"0\t1.225\n1000\t1.110\n",
		"0;1,225\n1000;1,110\n",
		"0;1.225\n1000;1.1100\n",
	)
}

func TestTabsWithThreeDecimalsAreReadWhereOneNumberSettlesIt(t *testing.T) {
	assertReads(t, Table{[][]float64{{0, 12.5}}, []float64{1.125, 4}},
		"0.000\t1.125\n12.500\t4.000\n",
		"0\t1.125\n12.5\t4.000\n",
	)
	assertReads(t, Table{[][]float64{{1, 12.5}}, []float64{0.125, 4}}, "1.000\t0.125\n12.500\t4.000\n")
}

func TestMistakesGetTheLine(t *testing.T) {
	const twoReadings = " in a number here may mark decimals or thousands: "
	for _, c := range []struct{ file, want string }{
		{"h;f\n0;24.000\n1.000;22.500\n2.000;950\n", "2: a point" + twoReadings + "24.000 is 24 or 24000"},
		{"h;f\n0;24,000\n1,000;22,500\n2,000;950\n", "2: a comma" + twoReadings + "24,000 is 24 or 24000"},
		{"1;24.123\n2;22.517\n", "1: a point" + twoReadings},
		{"1;24,000\n2;22,500\n", "1: a comma" + twoReadings},
		{"1\t950\n2\t1.217\n", "2: a point" + twoReadings},
		{"rpm\tNm\n1.000\t120\n2.500\t180\n4.125\t150\n", "2: a point" + twoReadings + "1.000 is 1 or 1000"},
		{"1|24.123\n2|22.517\n", "1: a point" + twoReadings},
		{"1,950\n2,1.200\n", "2: a point" + twoReadings},
		{"0,1\n\"1,250\",2\n", "2: a comma" + twoReadings},
		{"m;0;9.000\n0;11;24\n1;17;37\n", "1: a point" + twoReadings},
		{"0;1,5\n1.250;2\n", "1: a number here has a comma, and one on line 2 a point"},
		{"t,v\n0,0,5\n1,1,5\n2,2,5\n", "2: the header names 2 columns and the rows have 3 cells"},
		{"t,v\n0,0,5\n2,-1,5\n4,2,25\n", "2: the header names 2 columns and the rows have 3 cells"},
		{"t,v\n0,0,1,5\n1,5,2,5\n2,5,3,5\n", "2: the header names 2 columns and the rows have 4 cells"},
		{"0,5 100\n1,5 200\n", "1: commas or spaces may separate"},

		{"0,1\n#REF!,2\n2,3\n", "2: cell 1 is not a finite number"},
		{"0;1\n#NV;2\n2;3\n", "2: cell 1 is not"},
		{"0,1\n2,3\n#N/A,#N/A\n", "3: cell 1 is not"},
		{"x,y\n#DIV/0!,#DIV/0!\n0,1\n2,3\n", "2: cell 1 is not"},
		{"0,1\n#####,2\n2,3\n", "2: cell 1 is not"},
		{"x,y\n -   , -   \n1,2\n2,3\n", "2: cell 1 is not a finite number but a dash"},
		{"x,y\n2,3\n1,2\n-,-\n", "4: cell 1 is not a finite number but a dash"},
		{"x,y\n(2),(1.5)\n1,2\n2,3\n", "2: cell 1 is not"},
		{"x,y\nn/a,5\n1,2\n2,3\n", "2: cell 1 is not a finite number, but cell 2 is"},
		{"x,y\n0,1\n1,2\n3 (est.),about 9\n", "4: cell 1 is not"},
		{"x,y\n0,1\n1,2\n~3,unknown\nSource: test rig\n", "4: cell 1 is not"},
		{"x,y\n0 (est.),about 1\n1,2\n2,3\n", "2: cell 1 is not"},
		{"0,1\n1,2\nTotal,3\n", "3: cell 1 is not"},
		{"0,1\n1,2\nsecret\n2,3\n", "3: cell 1 is not"},
		{"0,1\n1,secret\n2,3\n", "2: cell 2 is not"},
		{"0;1\n1,2\n2,3\n", "1: cell 1 is not"},
		{"0,1\n1,2\n2;3\n", "3: cell 1 is not"},
		{"0,\n1,2\n2,3\n", "1: the row has 1 cells"},
		{"0,1\n1,2,3\n2,3\n", "2: the row has 3 cells"},
		{"0,1\n7,2\n6,3\n", "3: the grid is out of order"},
		{"2,1\n1,2\n1,3\n", "3: the grid is out of order"},

		{",1,2\n0,1,2\n1,7\n2,3,4\n", "3: the row has 2 cells"},
		{",1,2\n0,1\n1,7,8\n2,3,4\n", "2: this row or line 1 may be the grid"},
		{"m,1,2\n-,11,24\n1,7,8\n2,3,4\n", "2: this row or line 1 may be the grid"},
		{"m,1,2\n#REF!,11,24\n1,7,8\n2,3,4\n", "2: this row or line 1 may be the grid"},
		{"m,1,2\n-,-,-\n1,7,8\n2,3,4\n", "2: cell 1 is not a finite number but a dash"},
		{"m,0,1,2\n,7,8,9\n,8,9,9\n", "1: column 1 is empty below this row"},
		{"m,-,2\n1,7,8\n2,3,4\n", "1: cell 2 is not"},
		{",1,3,2\n0,1,2,3\n1,3,4,5\n", "1: the grid is out of order at cell 4"},
		{"# 0,1,2\n1,7,8\n2,3,4\n3,4,5\n", "1: this comment may be the grid"},
		{"x,y,z\n0,1,2\n1,3,7\n2,4,5\n", "2: has 3 columns"},
		{",y,z\n0,1,2\n10,3,7\n20,4,5\n", "2: has 3 columns"},
		{"# m,0 km,9 km\n0,1,2\n1,3,7\n2,4,5\n", "2: has 3 columns"},
		{"m,low,high\nmach\n0,1,2\n1,3,7\n2,4,5\n", "3: has 3 columns"},
		{"5,11,24\n6,17,37\n7,31,35\n", "1: has 3 columns"},
		{"0,24,000\n1,22,500\n2,21,000\n", "1: has 3 columns"},

		{"root:secret:0:0\n", " has no rows of numbers"},
		{"PK\x03\x04secret\x00\x01\x02", " is not a text file"},
	} {
		_, err := Parse("f.csv", []byte(c.file), 1000)
		if assert.ErrorContains(t, err, "f.csv:"+c.want, "%q", c.file) {
			assert.NotContains(t, err.Error(), "secret")
		}
	}
	_, err := Parse("f.csv", []byte("0,1\n1,2\n2,3\n"), 5)
	assert.ErrorContains(t, err, "f.csv:3: the file has more than the limit of 5 cells")
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(",x,y\n0,0,1.5\n1,1,2.5\nSource\n"))
	f.Add([]byte("# m;0;9.000\n-;a;b\n0;1.000,5;2\n1;3;4\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := Parse("f.csv", data, 1000)
		if err != nil {
			require.ErrorContains(t, err, "f.csv")
			return
		}
		points := 1
		for _, grid := range table.Grid {
			require.IsIncreasing(t, grid)
			points *= len(grid)
		}
		require.Len(t, table.Values, points)
	})
}

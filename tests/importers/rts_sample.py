"""A three-bus system in the layout of RTS-GMLC."""

GEN = """GEN UID,Bus ID,Unit Type,Category,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,\
Start Time Cold Hr,Start Time Warm Hr,Start Time Hot Hr,Start Heat Cold MBTU,Start Heat Warm MBTU,Start Heat Hot MBTU,\
Non Fuel Start Cost $,Non Fuel Shutdown Cost $,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,\
HR_avg_0,HR_incr_1,HR_incr_2,VOM
coal,1,STEAM,Coal,200,80,4,8,2,12,6,2,300,200,100,50,5,2,0.4,0.7,1,12000,8000,9000,1
gas,2,CT,Gas CT,100,20,2.2,2.2,20,1,0.75,0.25,30,20,10,0,0,4,0.2,1,NA,13000,10000,NA,0
wind,3,WIND,Wind,60,0,0,0,60,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0
river,3,HYDRO,Hydro,10,0,0,0,10,0,0,0,0,0,0,0,0,0,1,0,0,0,0,0,0
battery,3,STORAGE,Storage,50,0,0,0,50,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0
"""
RESERVES = """Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,Eligible Device SubCategories,Direction
Spin_Up_R1,600,4,1,"(Coal,Gas CT)",Up
Flex_Up,1200,6,"(1,2)","(Coal,Gas CT)",Up
Flex_Down,1200,6,"(1,2)","(Coal,Gas CT)",Down
Reg_Up,300,3,"(1,2)",(Coal),Up
Reg_Down,300,2,"(1,2)",(Coal),Down
"""
POINTERS = """Simulation,Category,Object,Parameter,Scaling Factor,Data File
DAY_AHEAD,Generator,wind,PMax MW,60,../series/DAY_AHEAD.csv
DAY_AHEAD,Generator,river,PMax MW,10,../SERIES/day_ahead.csv
DAY_AHEAD,Generator,river,PMin MW,10,../series/DAY_AHEAD.csv
DAY_AHEAD,Area,1,MW Load,100,../series/DAY_AHEAD.csv
DAY_AHEAD,Area,2,MW Load,100,../series/DAY_AHEAD.csv
DAY_AHEAD,Reserve,Flex_Up,Requirement,1,../series/flex.csv
REAL_TIME,Generator,wind,PMax MW,60,../series/REAL_TIME.csv
REAL_TIME,Area,1,MW Load,100,../series/absent.csv
"""
HOURS = range(1, 25)
FILES = {
    "SourceData/bus.csv": "Bus ID,BaseKV,MW Load,Area,lat,lng\n1,230,30,1,4.5,-74\n2,230,10,1,5,-74\n3,138,7,2,6,-75\n",
    "SourceData/branch.csv": "UID,From Bus,To Bus,X,Cont Rating,STE Rating,Tr Ratio\n"
    "A,1,2,0.1,150,180,0\nB,2,3,0.1,150,180,1.05\nC,1,3,0.1,0,0,0\n",
    "SourceData/dc_branch.csv": "UID,From Bus,To Bus\nDC1,1,3\n",
    "SourceData/gen.csv": GEN,
    "SourceData/reserves.csv": RESERVES,
    "SourceData/timeseries_pointers.csv": POINTERS,
    "series/DAY_AHEAD.csv": "Year,Month,Day,Period,1,2,wind,river\n"
    + "".join(f"2020,3,{day},{hour},{100 * day + hour},40,30,{hour / 2}\n" for day in (2, 1) for hour in HOURS),
    "series/flex.csv": f"Year,Month,Day,{','.join(map(str, HOURS))}\n2020,3,1,{','.join(map(str, HOURS))}\n",
    "series/REAL_TIME.csv": "Year,Month,Day,Period,wind\n"
    + "".join(f"2020,3,1,{step + 1},{step // 12 + 2 * (step % 2)}\n" for step in range(288)),
}


def write_sample(folder, edits=None):
    """`edits` maps a file to a function of its text; one that gives None removes it."""
    for name, text in FILES.items():
        text = (edits or {}).get(name, str)(text)
        if text is not None:
            (folder / "RTS_Data" / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / "RTS_Data" / name).write_text(text, encoding="utf-8")
    return folder

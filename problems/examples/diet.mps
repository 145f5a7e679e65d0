* The cheapest day's diet from five foods, in portions. The figures are made up.
NAME          DIET
ROWS
 N  PRICE
 G  ENERGY
 G  PROTEIN
 G  CALCIUM
 L  FAT
COLUMNS
    OATS      PRICE              0.3   ENERGY             150
    OATS      PROTEIN              5   CALCIUM             20
    OATS      FAT                  3
    MILK      PRICE              0.5   ENERGY             120
    MILK      PROTEIN              8   CALCIUM            300
    MILK      FAT                  5
    BEANS     PRICE              0.6   ENERGY             220
    BEANS     PROTEIN             14   CALCIUM             60
    BEANS     FAT                  1
    EGGS      PRICE              0.8   ENERGY             140
    EGGS      PROTEIN             12   CALCIUM             50
    EGGS      FAT                 10
    RICE      PRICE             0.25   ENERGY             200
    RICE      PROTEIN              4   CALCIUM             10
RHS
    NEEDS     ENERGY            2000   PROTEIN             80
    NEEDS     CALCIUM           1000   FAT                 60
RANGES
    SPREAD    ENERGY             400
BOUNDS
 UP MOST      OATS                 4
 UP MOST      MILK                 4
 UP MOST      BEANS                3
 LO MOST      EGGS                 1
 UP MOST      RICE                 4
ENDATA

\Problem name: workshop
Maximize
 obj: + 70 tables + 25 chairs + 30 shelves - 250 ~~constant
Subject To
 carpentry_hours: + 4 tables + 2 chairs + shelves <= 240
 finishing_hours: + 2 tables + 0.5 chairs + 1.5 shelves <= 120
 chairs_per_table: - 2 tables + chairs >= 0
Bounds
 0 <= shelves <= 30
 ~~constant = 1
End

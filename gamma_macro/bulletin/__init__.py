"""The bulletin: its values, its sentences (`text/`), its pages (`layout/`) and its archive.

It only puts assessments into words, and decides no verdict. The page states their facts, and the
staff sheet their models' verdicts.

A bulletin has chapters, usually one for each disease. A chapter's "lead" is the series that it
opens with: the total of its groups, or its only series. Its "rows" are the other series.
"""

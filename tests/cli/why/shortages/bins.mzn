% Crates go onto shelves, which are sets. The cold crates need 15 more litres than the cold shelves have.
enum Zone = {cold, dry};
set of int: CRATE = 1..45;
set of int: SHELF = 1..16;
array[CRATE] of int: litres = [18 + (11 * c) mod 17 | c in CRATE];
array[CRATE] of Zone: needs = [if c mod 5 < 3 then cold else dry endif | c in CRATE];
array[SHELF] of Zone: zone = [if s <= 8 then cold else dry endif | s in SHELF];
int: cold_litres = sum(c in CRATE where needs[c] = cold)(litres[c]);
array[SHELF] of int: room = [if s = 1 then cold_litres - 15 - 7 * 85 else 85 endif | s in SHELF];
array[SHELF] of var set of CRATE: on;

constraint :: "stored" forall(c in CRATE)(exists(s in SHELF)(c in on[s]));
constraint :: "cold chain"
  forall(c in CRATE, s in SHELF where needs[c] = cold /\ zone[s] = dry)(not (c in on[s]));
constraint :: "room" forall(s in SHELF)(sum(c in on[s])(litres[c]) <= room[s]);
solve minimize sum(s in SHELF)(card(on[s]) > 0);

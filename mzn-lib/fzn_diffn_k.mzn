include "fzn_diffn.mzn";

% The arrays have the boxes one after another, each with a number for every dimension.
predicate mddcp_diffn_k(
  int: dimensions, array[int] of var int: positions, array[int] of var int: sizes
);

predicate fzn_diffn_k(array[int, int] of var int: box_posn, array[int, int] of var int: box_size) =
  let {
    set of int: boxes = index_set_1of2(box_posn);
    set of int: axes = index_set_2of2(box_posn);
  } in
  if card(boxes) < 2 \/ card(axes) = 0 then
    card(boxes) < 2
  elseif card(axes) = 2 then
    mddcp_diffn(
      [box_posn[b, min(axes)] | b in boxes], [box_posn[b, max(axes)] | b in boxes],
      [box_size[b, min(axes)] | b in boxes], [box_size[b, max(axes)] | b in boxes]
    )
  else
    mddcp_diffn_k(card(axes), array1d(box_posn), array1d(box_size))
  endif;

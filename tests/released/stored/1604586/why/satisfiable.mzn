var 1..3: x;
constraint x > 1;
solve satisfy;

var 1..3: x;
constraint :: "low" x < 2;
constraint x = 3;
constraint x > 2;
solve satisfy;
output ["x is \(x)\n"];

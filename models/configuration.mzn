% Configuring a bicycle: small `table` rules that overlap heavily are compiled into one diagram.
include "table.mzn";

enum Frame = {city, trekking, gravel, mountain};
enum Wheels = {narrow, medium, wide};
enum Brakes = {rim, disc, coaster};
enum Gears = {single, hub, derailleur};
enum Drive = {chain, belt};
enum Motor = {none, rear, central};

array[Frame] of int: frame_price;
array[Wheels] of int: wheels_price;
array[Brakes] of int: brakes_price;
array[Gears] of int: gears_price;
array[Drive] of int: drive_price;
array[Motor] of int: motor_price;
% What the customer would accept.
set of Frame: frames;
set of Drive: drives;
set of Motor: motors;

var frames: frame;
var Wheels: wheels;
var Brakes: brakes;
var Gears: gears;
var drives: drive;
var motors: motor;

% `enum2int`, which MiniZinc 2.6 lacks.
function int: number($$E: value) = value;
function var int: number(var $$E: value) = value;

% Rows of four for a table, from a flat list.
function array[int, int] of int: rows(array[int] of int: cells) =
  array2d(1..length(cells) div 4, 1..4, cells);

% What fits a frame.
constraint table([number(frame), number(wheels), number(brakes), number(gears)], rows([
  [number(f), number(w), number(b), number(g)][k]
  | f in Frame, w in Wheels, b in Brakes, g in Gears, k in 1..4
  where (f = mountain <-> w = wide) /\ (f = gravel -> w = medium) /\ (b = rim -> w != wide)
    /\ (b = coaster -> f = city /\ g != derailleur) /\ (g = single -> f = city)]));
% A belt needs a frame that opens, and cannot shift between sprockets.
constraint table([number(frame), number(brakes), number(gears), number(drive)], rows([
  [number(f), number(b), number(g), number(d)][k]
  | f in Frame, b in Brakes, g in Gears, d in Drive, k in 1..4
  where d = belt -> f in {city, trekking} /\ g != derailleur /\ b != coaster]));
% A motor needs disc brakes and gears, and only one thing fits in the rear hub.
constraint table([number(brakes), number(gears), number(drive), number(motor)], rows([
  [number(b), number(g), number(d), number(m)][k]
  | b in Brakes, g in Gears, d in Drive, m in Motor, k in 1..4
  where (m != none -> b = disc /\ g != single) /\ (m = rear -> g != hub)]));

var int: price = frame_price[frame] + wheels_price[wheels] + brakes_price[brakes]
  + gears_price[gears] + drive_price[drive] + motor_price[motor];

solve minimize price;

output [
  "Frame:  \(frame)\nWheels: \(wheels)\nBrakes: \(brakes)\nGears:  \(gears)\n",
  "Drive:  \(drive)\nMotor:  \(motor)\nPrice:  \(price)\n"
];

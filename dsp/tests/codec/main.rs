//! The codec from the outside: budgets, sound, damaged files, the live path and the frozen format.

mod budget;
mod damage;
mod layered;
mod live;
mod maps;
mod meter;
mod pauses;
mod signals;
mod sound;
mod stream;
mod vectors;

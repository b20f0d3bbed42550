//! The program as scripts see it, and the library as other crates do.

mod controller;
mod costs;
mod desk;
mod honesty;
mod layers;
mod library;
mod limits;
mod plant;
mod plant_loop;
mod plant_simulator;
mod questions;

use desk::{Answer, Desk};

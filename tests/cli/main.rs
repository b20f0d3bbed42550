//! The program as scripts see it, and the library as other crates do.

mod closed_loop;
mod combinations;
mod controller;
mod costs;
mod desk;
mod embedded;
mod games;
mod handover;
mod honesty;
mod layers;
mod library;
mod limits;
mod manual;
mod one_controller;
mod plant;
mod plant_answers;
mod questions;
mod reference_plants;
mod stations;

use desk::{Answer, Desk};

"""What a campaign shows its reader: the verdict, tables, figures and the page that holds them all."""
